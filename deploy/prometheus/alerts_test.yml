# promtool test rules alerts_test.yml
# Each alert is quiet at the first time and fires at the second.
rule_files: [alerts.yml]

tests:
  - interval: 1m
    input_series:
      - {series: 'up{job="decompound", instance="a"}', values: 1x10 0x10}
    alert_rule_test:
      - {alertname: DecompoundDown, eval_time: 12m}
      - alertname: DecompoundDown
        eval_time: 14m
        exp_alerts:
          - exp_labels: {severity: critical, job: decompound, instance: a}
            exp_annotations:
              summary: A replica does not answer scrapes, or none is known.

  - interval: 1m
    input_series:
      - {series: 'decompound_job_store_up{instance="a"}', values: 1x10 0x10}
    alert_rule_test:
      - {alertname: DecompoundStoreDown, eval_time: 11m}
      - alertname: DecompoundStoreDown
        eval_time: 13m
        exp_alerts:
          - exp_labels: {severity: critical, instance: a}
            exp_annotations:
              summary: A replica cannot reach the job store, and refuses jobs.

  - interval: 1m
    input_series:
      - {series: 'decompound_http_requests_total{status="200"}', values: 0+1000x40}
      - {series: 'decompound_http_requests_total{status="503"}', values: 0+5x20 200+100x19}
    alert_rule_test:
      - {alertname: DecompoundServerErrors, eval_time: 20m}
      - alertname: DecompoundServerErrors
        eval_time: 35m
        exp_alerts:
          - exp_labels: {severity: critical}
            exp_annotations:
              summary: More than 1% of requests get a 5xx. The log has the cause.

  - interval: 1m
    input_series:
      - {series: 'decompound_job_queue_depth', values: 70x20 90x20}
      - {series: 'decompound_job_queue_capacity', values: 100x41}
    alert_rule_test:
      - {alertname: DecompoundQueueNearlyFull, eval_time: 25m}
      - alertname: DecompoundQueueNearlyFull
        eval_time: 35m
        exp_alerts:
          - exp_labels: {severity: warning}
            exp_annotations:
              summary: The queue is over 80% full. Add workers.

  - interval: 1m
    input_series:
      - {series: 'decompound_job_oldest_queued_seconds', values: 0+60x30}
    alert_rule_test:
      - {alertname: DecompoundJobsWaiting, eval_time: 18m}
      - alertname: DecompoundJobsWaiting
        eval_time: 22m
        exp_alerts:
          - exp_labels: {severity: warning}
            exp_annotations:
              summary: A job has waited over 15 minutes. Check that workers run.

  - interval: 1m
    input_series:
      - {series: 'decompound_job_stored_bytes', values: 70x20 80x20}
      - {series: 'decompound_job_storage_capacity_bytes', values: 100x41}
    alert_rule_test:
      - {alertname: DecompoundStorageNearlyFull, eval_time: 25m}
      - alertname: DecompoundStorageNearlyFull
        eval_time: 35m
        exp_alerts:
          - exp_labels: {severity: warning}
            exp_annotations:
              summary: The store is over 75% full, and refuses jobs at 90%. Shorten --job-retention or raise --max-stored.

  - interval: 1m
    input_series:
      - {series: 'decompound_job_rejections_total{reason="queue_full"}', values: 0+5x20}
      - {series: 'decompound_job_rejections_total{reason="storage_full"}', values: 0x10 1x10}
    alert_rule_test:
      - {alertname: DecompoundStorageFull, eval_time: 10m}
      - alertname: DecompoundStorageFull
        eval_time: 12m
        exp_alerts:
          - exp_labels: {severity: critical}
            exp_annotations:
              summary: Jobs are refused because the store or its disk is full.

  - interval: 1m
    input_series:
      - {series: 'decompound_job_interruptions_total', values: 0x10 1x10 4x10}
    alert_rule_test:
      - {alertname: DecompoundWorkersDying, eval_time: 20m}
      - alertname: DecompoundWorkersDying
        eval_time: 25m
        exp_alerts:
          - exp_labels: {severity: warning}
            exp_annotations:
              summary: Workers die in mid-job. Check the memory limit against --max-memory.

  # A job kills the server five times between two scrapes.
  - interval: 1m
    input_series:
      - {series: 'decompound_job_interruptions_total', values: 0x10 1x10}
      - {series: 'decompound_job_store_interruptions_total', values: 7x10 12x10}
      - {series: 'process_start_time_seconds{job="decompound"}', values: 0x10 650x10}
    alert_rule_test:
      - {alertname: DecompoundWorkersDying, eval_time: 10m}
      - alertname: DecompoundWorkersDying
        eval_time: 12m
        exp_alerts:
          - exp_labels: {severity: warning}
            exp_annotations:
              summary: Workers die in mid-job. Check the memory limit against --max-memory.

  # One death of two busy workers is no loop, wherever the window falls between scrapes.
  - interval: 70s
    input_series:
      - {series: 'decompound_job_interruptions_total', values: 0x30 2x10}
      - {series: 'decompound_job_store_interruptions_total', values: 7x30 9x10}
    alert_rule_test:
      - {alertname: DecompoundWorkersDying, eval_time: 40m}

  # One restart is no loop. Then the server dies every other minute, with no job running.
  - interval: 1m
    input_series:
      - {series: 'decompound_job_interruptions_total', values: 0x30}
      - {series: 'process_start_time_seconds{job="decompound"}', values: 0x9 600x9 stale 1260 stale 1380 stale 1500}
    alert_rule_test:
      - {alertname: DecompoundWorkersDying, eval_time: 19m}
      - alertname: DecompoundWorkersDying
        eval_time: 25m
        exp_alerts:
          - exp_labels: {severity: warning}
            exp_annotations:
              summary: Workers die in mid-job. Check the memory limit against --max-memory.
