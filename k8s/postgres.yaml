# One PostgreSQL with a disk and no backup. For one of your own, set FRAUD_DB_URL in the secret instead.
apiVersion: v1
kind: ConfigMap
metadata:
  name: fraud-lookup-postgres
data:
  # The driver takes the password from PGPASSWORD.
  FRAUD_DB_URL: postgres://fraud@fraud-lookup-postgres:5432/fraud
  HISTORY_FOR: 30d
---
apiVersion: v1
kind: Service
metadata:
  name: fraud-lookup-postgres
spec:
  selector: { app.kubernetes.io/name: fraud-lookup-postgres }
  ports:
    - { name: postgres, port: 5432 }
---
apiVersion: apps/v1
kind: StatefulSet
metadata:
  name: fraud-lookup-postgres
spec:
  serviceName: fraud-lookup-postgres
  selector:
    matchLabels: { app.kubernetes.io/name: fraud-lookup-postgres }
  template:
    metadata:
      labels: { app.kubernetes.io/name: fraud-lookup-postgres }
    spec:
      automountServiceAccountToken: false
      securityContext:
        runAsNonRoot: true
        runAsUser: 70
        fsGroup: 70
        seccompProfile: { type: RuntimeDefault }
      containers:
        - name: postgres
          image: postgres:15-alpine
          env:
            - { name: POSTGRES_USER, value: fraud }
            - { name: PGDATA, value: /var/lib/postgresql/data/fraud }
            - name: POSTGRES_PASSWORD
              valueFrom:
                secretKeyRef: { name: fraud-lookup, key: PGPASSWORD }
          readinessProbe:
            exec: { command: [pg_isready, --host, 127.0.0.1, --username, fraud] }
          resources:
            requests: { cpu: 100m, memory: 256Mi }
            limits: { memory: 512Mi }
          securityContext:
            allowPrivilegeEscalation: false
            capabilities: { drop: [ALL] }
          volumeMounts:
            - { name: data, mountPath: /var/lib/postgresql/data }
  volumeClaimTemplates:
    - metadata: { name: data }
      spec:
        accessModes: [ReadWriteOnce]
        # HISTORY_MEGABYTES, and room for the write-ahead log.
        resources:
          requests: { storage: 5Gi }
---
apiVersion: networking.k8s.io/v1
kind: NetworkPolicy
metadata:
  name: fraud-lookup-postgres
spec:
  podSelector:
    matchLabels: { app.kubernetes.io/name: fraud-lookup-postgres }
  ingress:
    - from:
        - podSelector:
            matchLabels: { app.kubernetes.io/name: fraud-lookup }
