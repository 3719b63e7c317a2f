apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization
resources:
  - config.yaml
  - deployment.yaml
  - service.yaml
  - autoscaler.yaml
  - disruption-budget.yaml
  - network-policy.yaml
  # With it the replicas download the ledger once, and share one daily cap. Drop it only for a Redis of your own.
  - redis.yaml
  # Lists and policies.
  # - rules.yaml
  # History and overrides. They also need the last lines of the secret.
  # - postgres.yaml
images:
  - name: fraud-lookup
    newName: registry.example.com/fraud-lookup
    newTag: 0.2.0
