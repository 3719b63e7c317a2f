apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization
resources:
  - config.yaml
  - deployment.yaml
  - service.yaml
  - autoscaler.yaml
  - disruption-budget.yaml
  - network-policy.yaml
  # Without a Redis, each replica downloads the ledger and keeps a daily cap of its own.
  # - redis.yaml
images:
  - name: fraud-lookup
    newName: registry.example.com/fraud-lookup
    newTag: 0.1.0
