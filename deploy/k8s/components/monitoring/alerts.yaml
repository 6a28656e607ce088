# Prometheus rules for one deployment. docs/operate/runbook.md says what to do about each.
# Every optimizer reports the same values for the whole deployment, hence `max`.
groups:
  - name: caretier
    rules:
      - alert: CaretierNotReady
        # Only an optimizer reports runs, and only while it can read NATS. Without one, the alerts below are blind.
        expr: caretier_ready == 0 or absent(caretier_runs)
        for: 5m
        labels: {severity: critical}
        annotations: {summary: "A pod is not ready, or no optimizer reports."}
      - alert: CaretierNoWorker
        expr: max by (service) (caretier_queue_workers_present) == 0
        for: 5m
        labels: {severity: critical}
        annotations: {summary: "No {{ $labels.service }} worker answers."}
      - alert: CaretierQueueBacklog
        # One run queues at most 32 jobs, and fewer if they are long, so more than two are sharing the workers.
        expr: max by (service) (caretier_queue_depth) > 64
        for: 30m
        labels: {severity: warning}
        annotations: {summary: "Jobs are waiting for {{ $labels.service }} workers."}
      - alert: CaretierRedeliveries
        # A rolling update hands on a few jobs, once.
        expr: sum by (service) (increase(caretier_job_redeliveries_total[15m])) > 10
        for: 15m
        labels: {severity: warning}
        annotations: {summary: "{{ $labels.service }} workers keep losing jobs."}
      - alert: CaretierRunsFailing
        expr: max(caretier_runs{state="failed"}) > min_over_time(max(caretier_runs{state="failed"})[1h:1m])
        labels: {severity: warning}
        annotations: {summary: "A run failed in the last hour."}
      - alert: CaretierStoreFilling
        expr: max(caretier_store_bytes) / max(caretier_store_limit_bytes) > 0.75
        for: 10m
        labels: {severity: warning}
        annotations: {summary: "The store is over 75% full. New runs are refused at 90%."}
      - alert: CaretierReplicaBehind
        expr: max(caretier_stream_replicas_behind) > 0
        for: 10m
        labels: {severity: critical}
        annotations: {summary: "A NATS server is away or behind. Losing another would stop every run."}
      - alert: CaretierRefusedCalls
        expr: sum(increase(caretier_refusals_total[10m])) > 10
        labels: {severity: warning}
        annotations: {summary: "Calls are being refused for their tokens."}
      - alert: CaretierCertificateExpiring
        expr: min(caretier_certificate_expiry_timestamp_seconds) - time() < 21 * 86400
        labels: {severity: warning}
        annotations: {summary: "A service's certificate has under three weeks left."}
      - alert: CaretierBackupStale
        # From kube-state-metrics. A job that has never succeeded counts from its creation.
        expr: >-
          time() - max({__name__=~"kube_cronjob_(created|status_last_successful_time)", namespace="caretier", cronjob="backup"})
          > 30 * 3600
        labels: {severity: critical}
        annotations: {summary: "No backup has succeeded for 30 hours."}
