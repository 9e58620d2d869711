groups:
  - name: mpls-te
    rules:
      # A dead agent serves no metrics, so none of the rules below can fire for it.
      - alert: MplsTeAgentDown
        expr: up == 0 and on (job, instance) (last_over_time(mpls_te_build_info[7d]) or up{job=~"mpls.te"})
        for: 1m
        labels:
          severity: critical
        annotations:
          summary: "The agent on {{ $labels.instance }} does not answer, so no failure is detected."
      - alert: MplsTeTunnelDown
        expr: max by (instance, tunnel) (mpls_te_lsp_up) == 0
        for: 30s
        labels:
          severity: critical
        annotations:
          summary: "No LSP of {{ $labels.tunnel }} answers its probes."
      - alert: MplsTeLspDown
        expr: mpls_te_lsp_up == 0
        for: 2m
        labels:
          severity: warning
        annotations:
          summary: "The LSP {{ $labels.lsp }} of {{ $labels.tunnel }} is down."
      - alert: MplsTeLspBad
        expr: mpls_te_lsp_bad == 1
        for: 2m
        labels:
          severity: warning
        annotations:
          summary: "The LSP {{ $labels.lsp }} of {{ $labels.tunnel }} is lossy or slow."
      - alert: MplsTeInterfaceDown
        expr: mpls_te_interface_up == 0
        for: 2m
        labels:
          severity: warning
        annotations:
          summary: "{{ $labels.interface }} is down, or not in use."
      - alert: MplsTeLspCongested
        expr: rate(mpls_te_lsp_probes_marked_total[5m]) > 0.5 * rate(mpls_te_lsp_probes_answered_total[5m])
        for: 15m
        labels:
          severity: warning
        annotations:
          summary: "Most probes of {{ $labels.lsp }} in {{ $labels.tunnel }} meet congestion."
      - alert: MplsTeMisrouting
        expr: rate(mpls_te_drops_total{reason=~"unknown_label|no_next_hop|no_route"}[5m]) > 1
        for: 5m
        labels:
          severity: warning
        annotations:
          summary: "Packets are dropped as {{ $labels.reason }}."
      - alert: MplsTeTrunkWaiting
        expr: mpls_te_trunk_admitted == 0
        for: 2m
        labels:
          severity: warning
        annotations:
          summary: "The trunk {{ $labels.trunk }} has no reservation."
      - alert: MplsTeFlowTableFull
        expr: mpls_te_flows > 0.9 * mpls_te_flows_max
        for: 10m
        labels:
          severity: warning
        annotations:
          summary: "The flow table is nearly full."
