# One Redis with no disk. The replicas fill it again after a restart.
apiVersion: v1
kind: ConfigMap
metadata:
  name: fraud-lookup-redis
data:
  REDIS_URL: redis://fraud-lookup-redis:6379
---
apiVersion: v1
kind: Service
metadata:
  name: fraud-lookup-redis
spec:
  selector: { app.kubernetes.io/name: fraud-lookup-redis }
  ports:
    - { name: redis, port: 6379 }
---
apiVersion: apps/v1
kind: Deployment
metadata:
  name: fraud-lookup-redis
spec:
  # Two at once would each elect a leader.
  strategy: { type: Recreate }
  selector:
    matchLabels: { app.kubernetes.io/name: fraud-lookup-redis }
  template:
    metadata:
      labels: { app.kubernetes.io/name: fraud-lookup-redis }
    spec:
      automountServiceAccountToken: false
      securityContext:
        runAsNonRoot: true
        runAsUser: 999
        seccompProfile: { type: RuntimeDefault }
      containers:
        - name: redis
          image: redis:7-alpine
          args: [redis-server, --save, "", --maxmemory, 384mb, --requirepass, $(REDIS_PASSWORD)]
          env:
            - name: REDIS_PASSWORD
              valueFrom:
                secretKeyRef: { name: fraud-lookup, key: REDIS_PASSWORD }
          readinessProbe:
            tcpSocket: { port: 6379 }
          resources:
            requests: { cpu: 100m, memory: 256Mi }
            limits: { memory: 512Mi }
          securityContext:
            readOnlyRootFilesystem: true
            allowPrivilegeEscalation: false
            capabilities: { drop: [ALL] }
---
apiVersion: networking.k8s.io/v1
kind: NetworkPolicy
metadata:
  name: fraud-lookup-redis
spec:
  podSelector:
    matchLabels: { app.kubernetes.io/name: fraud-lookup-redis }
  ingress:
    - from:
        - podSelector:
            matchLabels: { app.kubernetes.io/name: fraud-lookup }
