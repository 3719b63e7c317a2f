groups:
  - name: fraud-lookup
    rules:
      - alert: FraudLookupIndexStale
        expr: fraud_lookup_index_stale == 1
        for: 5m
        labels: { severity: critical }
        annotations:
          summary: New reports and disputes are not arriving. See sync.error in /v1/status.
      - alert: FraudLookupIndexIncomplete
        expr: fraud_lookup_index_complete == 0
        for: 1h
        labels: { severity: warning }
        annotations:
          summary: Some rows of the ledger are not held. See sync.incompleteReason in /v1/status.
      - alert: FraudLookupDisputesNotArriving
        expr: fraud_lookup_reconcile_overdue == 1
        for: 15m
        labels: { severity: warning }
        annotations:
          summary: No reconcile has ended for too long, so a disputed report still blocks. See sync.error and warnings in /v1/status.
      - alert: FraudLookupBalanceLow
        expr: fraud_lookup_token_balance < 500 or predict_linear(fraud_lookup_token_balance[1d], 3 * 86400) < 0
        for: 15m
        labels: { severity: warning }
        annotations:
          summary: The token balance is under 500, or runs out within three days. Top it up.
      - alert: FraudLookupFallbackFailing
        expr: >
          sum without (outcome) (rate(fraud_lookup_fallbacks_total{outcome=~"timeout|unavailable"}[5m]))
          / sum without (outcome) (rate(fraud_lookup_fallbacks_total[5m])) > 0.25
        for: 10m
        labels: { severity: warning }
        annotations:
          summary: By-id fails for over a quarter of the misses. See fallback.error in /v1/status.
      - alert: FraudLookupMissesUnchecked
        expr: >
          sum without (outcome) (rate(fraud_lookup_fallbacks_total{outcome="rate_limited"}[5m]))
          / sum without (outcome) (rate(fraud_lookup_fallbacks_total[5m])) > 0.5
        for: 10m
        labels: { severity: warning }
        annotations:
          summary: Most misses are past the rate cap, and go unchecked. Set FALLBACK=auto, or raise FALLBACK_RATE.
      - alert: FraudLookupStorageFailing
        expr: fraud_lookup_snapshot_failing == 1 or fraud_lookup_unreadable_lists > 0 or fraud_lookup_redis_up == 0
        for: 10m
        labels: { severity: warning }
        annotations:
          summary: The snapshot, a local list or Redis is failing. /v1/status says which.
      - alert: FraudLookupListOverdue
        expr: fraud_lookup_list_overdue == 1
        for: 10m
        labels: { severity: warning }
        annotations:
          summary: The list {{ $labels.list }} has not been fetched for three of its intervals. See its error in /v1/status.
      - alert: FraudLookupRecordsFailing
        expr: fraud_lookup_database_up == 0 or increase(fraud_lookup_history_lost_total[15m]) > 0
        for: 5m
        labels: { severity: warning }
        annotations:
          summary: Overrides cannot be changed, or blocks are missing from the history. See records in /v1/status.
