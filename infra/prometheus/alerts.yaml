# Prometheus rules for a ward. List this file under `rule_files`, and scrape every process in a job named "wardbeat".
groups:
  - name: wardbeat
    rules:
      - alert: WardbeatProcessDown
        expr: up{job="wardbeat"} == 0
        labels: { severity: critical }
        annotations: { summary: "{{ $labels.instance }} does not answer." }

      - alert: WardbeatNoAnalyser
        expr: absent(wardbeat_lag_seconds{subscriber="analyser"})
        labels: { severity: critical }
        annotations: { summary: "No analyser is running. No arrhythmia is detected." }

      - alert: WardbeatNoRouter
        expr: absent(wardbeat_lag_seconds{subscriber="router"})
        labels: { severity: critical }
        annotations: { summary: "No router is running. No alarm is raised or delivered." }

      - alert: WardbeatNoRecorder
        expr: absent(wardbeat_lag_seconds{subscriber="recorder"})
        labels: { severity: warning }
        annotations: { summary: "No recorder is running. History is not being written." }

      - alert: WardbeatUnreachable
        expr: wardbeat_reachable == 0
        labels: { severity: critical }
        annotations: { summary: "{{ $labels.instance }} cannot use the {{ $labels.part }}." }

      - alert: WardbeatAlarmsBehind
        expr: wardbeat_lag_seconds{subscriber!="recorder"} > 2
        for: 15s
        labels: { severity: critical }
        annotations:
          { summary: "The {{ $labels.subscriber }} of {{ $labels.instance }} is behind on {{ $labels.topic }}." }

      - alert: WardbeatRecorderBehind
        expr: wardbeat_lag_seconds{subscriber="recorder"} > 60
        labels: { severity: warning }
        annotations: { summary: "The recorder of {{ $labels.instance }} is behind on {{ $labels.topic }}." }

      - alert: WardbeatFramesNotAnalysed
        expr: >-
          sum(increase(wardbeat_published_total{topic="frames"}[1m])) > 0
          unless sum(increase(wardbeat_handled_total{subscriber="analyser"}[1m])) > 0
        for: 15s
        labels: { severity: critical }
        annotations: { summary: "Frames are arriving, and no analyser handles them." }

      - alert: WardbeatSubscriberFailing
        expr: increase(wardbeat_failures_total[2m]) > 0
        labels: { severity: warning }
        annotations: { summary: "The {{ $labels.subscriber }} of {{ $labels.instance }} fails on {{ $labels.topic }}." }

      - alert: WardbeatPublishingRefused
        expr: increase(wardbeat_refused_total[2m]) > 0
        labels: { severity: warning }
        annotations: { summary: "The bus refuses {{ $labels.topic }} from {{ $labels.instance }}." }

      - alert: WardbeatMessagesMissed
        expr: increase(wardbeat_missed_total[10m]) > 0
        labels: { severity: warning }
        annotations: { summary: "{{ $labels.instance }} has missed messages: {{ $labels.reason }}." }
