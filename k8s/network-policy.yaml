apiVersion: networking.k8s.io/v1
kind: NetworkPolicy
metadata:
  name: fraud-lookup
spec:
  podSelector:
    matchLabels: { app.kubernetes.io/name: fraud-lookup }
  policyTypes: [Ingress, Egress]
  ingress:
    # This namespace, and each one that you label fraud-lookup/caller=true, Prometheus's among them.
    - from:
        - podSelector: {}
        - namespaceSelector:
            matchLabels: { fraud-lookup/caller: "true" }
      ports:
        - { port: http }
  egress:
    # DNS, the ledger and lists, Redis, Sentinel and PostgreSQL.
    - ports:
        - { port: 53, protocol: UDP }
        - { port: 53 }
        - { port: 443 }
        - { port: 6379 }
        - { port: 26379 }
        - { port: 5432 }
