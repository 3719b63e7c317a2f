apiVersion: apps/v1
kind: Deployment
metadata:
  name: fraud-lookup
spec:
  # The autoscaler sets the number of replicas.
  selector:
    matchLabels: { app.kubernetes.io/name: fraud-lookup }
  strategy:
    rollingUpdate: { maxUnavailable: 0, maxSurge: 1 }
  template:
    metadata:
      labels: { app.kubernetes.io/name: fraud-lookup }
    spec:
      # Injected variables such as REDIS_PORT would look like settings.
      enableServiceLinks: false
      automountServiceAccountToken: false
      terminationGracePeriodSeconds: 30
      securityContext:
        runAsNonRoot: true
        runAsUser: 1000
        runAsGroup: 1000
        fsGroup: 1000
        seccompProfile: { type: RuntimeDefault }
      topologySpreadConstraints:
        - maxSkew: 1
          topologyKey: kubernetes.io/hostname
          whenUnsatisfiable: ScheduleAnyway
          labelSelector:
            matchLabels: { app.kubernetes.io/name: fraud-lookup }
      containers:
        - name: fraud-lookup
          image: fraud-lookup
          ports:
            - { name: http, containerPort: 8080 }
          envFrom:
            - configMapRef: { name: fraud-lookup }
            - configMapRef: { name: fraud-lookup-redis, optional: true }
            - configMapRef: { name: fraud-lookup-rules, optional: true }
            - configMapRef: { name: fraud-lookup-postgres, optional: true }
            - secretRef: { name: fraud-lookup }
          # For a million listings. docs/performance.md has the measurements.
          resources:
            requests: { cpu: 500m, memory: 384Mi }
            limits: { memory: 768Mi }
          # Not /readyz: a first download may take long, and must not be killed for it.
          startupProbe:
            httpGet: { path: /healthz, port: http }
            periodSeconds: 2
            failureThreshold: 60
          readinessProbe:
            httpGet: { path: /readyz, port: http }
            periodSeconds: 2
            failureThreshold: 2
          livenessProbe:
            httpGet: { path: /healthz, port: http }
            periodSeconds: 10
            timeoutSeconds: 3
          securityContext:
            readOnlyRootFilesystem: true
            allowPrivilegeEscalation: false
            capabilities: { drop: [ALL] }
          volumeMounts:
            - { name: data, mountPath: /data }
            - { name: rules, mountPath: /etc/fraud-lookup, readOnly: true }
      volumes:
        - name: data
          emptyDir: { sizeLimit: 2Gi }
        - name: rules
          configMap: { name: fraud-lookup-rules-files, optional: true }
