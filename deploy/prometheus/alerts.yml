# The gauges of the queue and the store are the same on every replica, hence max.
groups:
  - name: decompound
    rules:
      - alert: DecompoundDown
        expr: up{job="decompound"} == 0 or absent(up{job="decompound"})
        for: 2m
        labels: {severity: critical}
        annotations:
          summary: A replica does not answer scrapes, or none is known.

      - alert: DecompoundStoreDown
        expr: decompound_job_store_up == 0
        for: 1m
        labels: {severity: critical}
        annotations:
          summary: A replica cannot reach the job store, and refuses jobs.

      - alert: DecompoundServerErrors
        expr: sum(rate(decompound_http_requests_total{status=~"5..", route!="/servingz"}[5m])) / sum(rate(decompound_http_requests_total[5m])) > 0.01
        for: 5m
        labels: {severity: critical}
        annotations:
          summary: More than 1% of requests get a 5xx. The log has the cause.

      - alert: DecompoundQueueNearlyFull
        expr: max(decompound_job_queue_depth / decompound_job_queue_capacity) > 0.8
        for: 10m
        labels: {severity: warning}
        annotations:
          summary: The queue is over 80% full. Add workers.

      - alert: DecompoundJobsWaiting
        expr: max(decompound_job_oldest_queued_seconds) > 900
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: A job has waited over 15 minutes. Check that workers run.

      - alert: DecompoundStorageNearlyFull
        expr: max(decompound_job_stored_bytes / decompound_job_storage_capacity_bytes) > 0.75
        for: 10m
        labels: {severity: warning}
        annotations:
          summary: The store is over 75% full, and refuses jobs at 90%. Shorten --job-retention or raise --max-stored.

      - alert: DecompoundStorageFull
        expr: sum(increase(decompound_job_rejections_total{reason="storage_full"}[10m])) > 0
        labels: {severity: critical}
        annotations:
          summary: Jobs are refused because the store or its disk is full.

      - alert: DecompoundWorkersDying
        # A process that keeps dying loses its own counter each time. The store's count
        # lasts, and the start time also shows deaths that interrupt no job. The bound is
        # not 2, since increase() extrapolates two deaths to a little more.
        expr: >
          sum(increase(decompound_job_interruptions_total[30m])) > 2.5
          or max(increase(decompound_job_store_interruptions_total[30m])) > 2.5
          or max(changes(process_start_time_seconds{job="decompound"}[30m])) > 2
        labels: {severity: warning}
        annotations:
          summary: Workers die in mid-job. Check the memory limit against --max-memory.
