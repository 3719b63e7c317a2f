apiVersion: v1
kind: ConfigMap
metadata:
  name: fraud-lookup
data:
  FIB_URL: https://ledger.example.com
  # Older rows are nearly all expired, and each costs a token.
  FIB_SINCE: 90d
  # Calls wait for the ledger only while the index is stale.
  FALLBACK: auto
  # Time for the Service to stop sending requests to a pod that is shutting down.
  DRAIN_DELAY: 5s
