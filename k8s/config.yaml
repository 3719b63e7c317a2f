apiVersion: v1
kind: ConfigMap
metadata:
  name: fraud-lookup
data:
  FIB_URL: https://ledger.example.com
  # Time for the Service to stop sending requests to a pod that is shutting down.
  DRAIN_DELAY: 5s
