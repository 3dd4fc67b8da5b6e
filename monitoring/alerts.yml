# Example Prometheus alert rules for /metrics.
groups:
  - name: rebaseline
    rules:
      - alert: RebaselineRedisDown
        expr: rebaseline_redis_up == 0
        for: 30s
        labels: {severity: critical}
        annotations: {summary: "Redis does not answer, so no event can be published."}
      - alert: RebaselineRedisRefusing
        expr: rebaseline_redis_accepting == 0
        for: 2m
        labels: {severity: critical}
        annotations: {summary: "Redis is full or cannot write. `rebaseline status` names the cause."}
      - alert: RebaselineNoWorkers
        expr: rebaseline_worker_processes == 0
        for: 1m
        labels: {severity: critical}
        annotations: {summary: "No worker is running. Events are kept, but no plan is repaired."}
      - alert: RebaselineFactoryFailed
        expr: rebaseline_factories{state="failed"} > 0
        labels: {severity: critical}
        annotations: {summary: "A factory's rounds keep crashing. See `rebaseline status`."}
      - alert: RebaselineEventsWaiting
        expr: rebaseline_oldest_waiting_event_seconds > 60
        for: 2m
        labels: {severity: warning}
        annotations: {summary: "An event has waited for over a minute. Add workers."}
      - alert: RebaselineSlowRepairs
        expr: histogram_quantile(0.95, rate(rebaseline_event_to_baseline_seconds_bucket[10m])) > 10
        for: 10m
        labels: {severity: warning}
        annotations: {summary: "One event in twenty takes over 10 s to reach the baseline."}
      - alert: RebaselineFactoryStale
        expr: rebaseline_factories{state="stale"} > 0
        for: 30m
        labels: {severity: warning}
        annotations: {summary: "A factory has had no feasible plan for half an hour. A planner must act."}
      - alert: RebaselineWebhookUnanswered
        expr: rebaseline_untold_factories > 0
        for: 15m
        labels: {severity: warning}
        annotations: {summary: "The webhook has not answered for a release. The workers' logs say why."}
