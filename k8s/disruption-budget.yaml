apiVersion: policy/v1
kind: PodDisruptionBudget
metadata:
  name: fraud-lookup
spec:
  maxUnavailable: 1
  selector:
    matchLabels: { app.kubernetes.io/name: fraud-lookup }
