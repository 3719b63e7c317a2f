apiVersion: v1
kind: Service
metadata:
  name: fraud-lookup
spec:
  selector: { app.kubernetes.io/name: fraud-lookup }
  ports:
    - { name: http, port: 8080, targetPort: http }
