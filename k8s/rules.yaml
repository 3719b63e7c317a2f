apiVersion: v1
kind: ConfigMap
metadata:
  name: fraud-lookup-rules
data:
  RULES_FILE: /etc/fraud-lookup/rules.yaml
---
# A change reaches the pods with no restart, once Kubernetes has updated the volume.
apiVersion: v1
kind: ConfigMap
metadata:
  name: fraud-lookup-rules-files
data:
  rules.yaml: |
    lists:
      customers: { source: customers.txt, action: allow }
    policies:
      inbound: { keys: [switch], may: [screen], mode: monitor }
      metrics: { keys: [prometheus], may: [status] }
  customers.txt: |
    # Numbers and addresses that are never blocked
