//! Metrics, judged by Prometheus itself.

use mpls_te_tests::diamond::*;
use mpls_te_tests::net::shared;
use mpls_te_tests::{root, wait};
use serde_json::Value;

#[test]
#[ignore = "needs root, and MPLS_TE_PROMETHEUS"]
fn prometheus_scrapes_them_and_runs_the_dashboard_and_the_alerts() {
    let _machine = shared();
    let tools = std::env::var("MPLS_TE_PROMETHEUS")
        .expect("this test needs the folder of prometheus and promtool");
    let net = Diamond::new(Options {
        tunnel: "policy = \"split\"",
        first_link: "rate = \"10Mbit\"",
        ..Options::default()
    });
    let (node, plain) = (&net.ingress.node, net.ingress.config());
    const SCRAPE: &str = "curl -sf --noproxy '*' http://127.0.0.1:9847/metrics";
    assert!(!node.try_sh(SCRAPE).status.success());
    let name = r#"a"b\c {d}"#;
    net.ingress.apply(
        &plain
            .replace("version = 1", "version = 1\nmetrics = \"127.0.0.1:9847\"")
            .replace("\"path2\"", &format!("'{name}'")),
    );
    net.ingress.run(&["trunk", "add", "t", "--tunnel", "across", "--rate", "1Mbit"]);
    node.sh(&format!("{SCRAPE} | {tools}/promtool check metrics"));
    assert!(
        !node.try_sh(&SCRAPE.replace("/metrics", "/v1/status")).status.success(),
        "the control routes stay on the socket"
    );

    let read = |file: &str| std::fs::read_to_string(root().join(file)).unwrap();
    let served = node.sh(SCRAPE);
    let names: Vec<&str> =
        served.lines().filter_map(|line| line.strip_prefix("# TYPE ")?.split(' ').next()).collect();
    assert!(
        names.iter().all(|name| read("docs/monitoring.md").contains(&format!("`{name}`"))),
        "docs/monitoring.md lacks one of {names:?}"
    );
    for file in ["packaging/alerts.yml", "packaging/grafana.json", "docs/monitoring.md"].map(read) {
        let words = file.split(|c: char| !c.is_alphanumeric() && c != '_');
        words
            .filter(|word| word.starts_with("mpls_te_"))
            .for_each(|word| assert!(names.contains(&word), "{word} is not served"));
    }

    let folder = tempfile::tempdir().unwrap();
    let (here, rules) = (folder.path().display(), root().join("packaging/alerts.yml"));
    let config = format!(
        "global: {{scrape_interval: 200ms}}\nrule_files: ['{}']\nscrape_configs: [{{job_name: r, static_configs: [{{targets: ['127.0.0.1:9847']}}]}}]\n",
        rules.display()
    );
    std::fs::write(folder.path().join("p.yml"), config).unwrap();
    node.sh(&format!("{tools}/promtool check config {here}/p.yml"));
    let story = format!(
        "rule_files: ['{}']
tests:
- interval: 1m
  input_series:
  - {{series: 'up{{job=\"r\", instance=\"a\"}}', values: 1 1 0+0x60}}
  - {{series: 'mpls_te_build_info{{job=\"r\", instance=\"a\"}}', values: 1 1 stale}}
  - {{series: 'up{{job=\"other\", instance=\"b\"}}', values: 1 1 0+0x60}}
  alert_rule_test:
  - {{eval_time: 1m, alertname: MplsTeAgentDown}}
  - eval_time: 50m
    alertname: MplsTeAgentDown
    exp_alerts:
    - exp_labels: {{severity: critical, job: r, instance: a}}
      exp_annotations: {{summary: 'The agent on a does not answer, so no failure is detected.'}}
",
        rules.display()
    );
    std::fs::write(folder.path().join("dead.yml"), story).unwrap();
    node.sh(&format!("{tools}/promtool test rules {here}/dead.yml"));
    let mut prometheus = std::process::Command::new(format!("{tools}/prometheus"));
    prometheus.args([
        format!("--config.file={here}/p.yml"),
        format!("--storage.tsdb.path={here}/data"),
        "--web.listen-address=127.0.0.1:9090".into(),
    ]);
    let _prometheus = node.spawn(prometheus.stderr(std::process::Stdio::null()));
    let query = |query: &str| {
        let answer = node.try_sh(&format!("curl -s --noproxy '*' http://127.0.0.1:9090/api/v1/query --data-urlencode 'query={query}'"));
        serde_json::from_slice::<Value>(&answer.stdout).unwrap_or_default()
    };
    wait("it has scraped both LSPs", || {
        query("mpls_te_lsp_up == 1")["data"]["result"]
            .as_array()
            .is_some_and(|all| all.iter().any(|it| it["metric"]["lsp"] == name))
    });
    let dashboard: Value = serde_json::from_str(&read("packaging/grafana.json")).unwrap();
    for target in dashboard["panels"]
        .as_array()
        .unwrap()
        .iter()
        .flat_map(|panel| panel["targets"].as_array().unwrap())
    {
        let expression = target["expr"]
            .as_str()
            .unwrap()
            .replace("$router", ".*")
            .replace("$__rate_interval", "5s");
        assert_eq!(query(&expression)["status"], "success", "{expression}");
    }
    net.ingress.apply(&plain);
    wait("the port is closed", || !node.try_sh(SCRAPE).status.success());
}
