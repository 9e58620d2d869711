//! The findings of `doctor`.

use mpls_te_config::Finding;
use serde::Serialize;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "kebab-case")]
pub enum Verdict {
    Ok,
    Warning,
    Error,
}

#[derive(Clone, Debug, Serialize)]
pub struct Check {
    pub subject: String,
    pub verdict: Verdict,
    pub finding: String,
    pub remedy: Option<String>,
}

#[derive(Default)]
pub(crate) struct Checks(pub Vec<Check>);

impl Checks {
    pub(crate) fn ok(&mut self, subject: &str, finding: impl Into<String>) {
        self.0.push(Check {
            subject: subject.into(),
            verdict: Verdict::Ok,
            finding: finding.into(),
            remedy: None,
        });
    }

    pub(crate) fn flag(
        &mut self,
        verdict: Verdict,
        subject: &str,
        finding: impl Into<String>,
        remedy: impl Into<String>,
    ) {
        self.report(verdict, subject, Finding::new(finding, remedy));
    }

    pub(crate) fn report(&mut self, verdict: Verdict, subject: &str, finding: Finding) {
        let Finding { cause, remedy, .. } = finding;
        self.0.push(Check { subject: subject.into(), verdict, finding: cause, remedy });
    }
}
