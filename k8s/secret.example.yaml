# Copy to secret.yaml, fill in, and `kubectl apply -f` it. Keep it out of version control.
apiVersion: v1
kind: Secret
metadata:
  name: fraud-lookup
stringData:
  API_KEYS: switch:change-me,prometheus:change-me-too
  FIB_EMAIL: you@example.com
  FIB_PRIVATE_KEY: change-me
  REDIS_PASSWORD: change-me
  # With postgres.yaml:
  # ADMIN_KEYS: support:change-me-as-well
  # PGPASSWORD: change-me
