//! The cases on links as people have them. Each has 8 CUBIC flows and a call, and declares no rate,
//! unless it says otherwise.

use std::ops::Range;
use std::path::Path;

use mpls_te_tests::load::Media;
use mpls_te_tests::wire::Profile;

use super::cases::{Case, cubic};
use super::readings::Reading::*;
use crate::figure::Goal::{AtLeast, AtMost};

/// The seconds that count, after a warm-up.
const COUNTED: Range<u32> = 4..28;

fn case(name: &'static str, about: &'static str, links: &[&str]) -> Case {
    let links: Vec<Profile> = links.iter().map(|link| link.parse().unwrap()).collect();
    Case { declared: None, ..Case::new(name, about, &links, &[cubic(8)]) }
}

fn judged(case: Case, mbit: f64, call_ms: f64, call_loss: Option<f64>) -> Case {
    case.read(Goodput, COUNTED, AtLeast(mbit)).read(CallDelay, COUNTED, AtMost(call_ms)).read(
        CallLoss,
        COUNTED,
        call_loss.map(AtMost),
    )
}

fn unjudged(case: Case) -> Case {
    case.read(Goodput, COUNTED, None).read(CallDelay, COUNTED, None).read(CallLoss, COUNTED, None)
}

/// The links that the user has described.
pub(super) fn own(links: &[Profile]) -> Case {
    let case = Case::new("own", "8 flows; the links given", links, &[cubic(8)]);
    unjudged(Case { declared: None, ..case })
}

/// Two recorded LTE links, if `MPLS_TE_CORPUS` names a folder that has their traces.
fn recorded_lte() -> Option<Case> {
    let traces = Path::new(&std::env::var_os("MPLS_TE_CORPUS")?).join("traces");
    let link = |file: &str, delay: &str| {
        let trace = traces.join(file);
        format!("trace={},up=20mbit,delay={delay},buffer=625kB", trace.display()).parse().ok()
    };
    let links: [Profile; 2] =
        [link("lte-verizon-short.down", "25ms")?, link("lte-att-driving.down", "30ms")?];
    let case = Case { name: "lte", about: "two recorded LTE links", ..own(&links) };
    Some(judged(Case { measures: Vec::new(), ..case }, 6.0, 350.0, None))
}

/// Two lines of 20 Mbit/s down and 1.3 up.
fn asymmetric(name: &'static str, about: &'static str, declared: Option<f64>) -> Case {
    let links = ["rate=20mbit,up=1.3mbit", "rate=20mbit,up=1.3mbit,delay=15ms"];
    judged(Case { declared, ..case(name, about, &links) }, 33.0, 110.0, None)
}

/// Video of 1.2 Mbit/s and two uploads on one line of 4 Mbit/s up. The video is within its fair
/// share, and above the quarter that EF may have.
fn upload(name: &'static str, about: &'static str, is_expedited: bool) -> Case {
    let line = case(name, about, &["rate=4mbit,up=20mbit"]);
    let (call, groups) =
        (Media { is_expedited, gap: 2 * Media::VIDEO.gap, ..Media::VIDEO }, vec![cubic(2)]);
    Case { call, groups, declared: Some(1.0), ..line }
        .read(Goodput, 4..16, None)
        .read(CallDelay, 4..16, None)
        .read(CallLoss, 4..16, AtMost(0.5))
}

pub(super) fn all() -> Vec<Case> {
    const SECOND: &str = "rate=20mbit,delay=15ms";
    let satellite = ["rate=20mbit,delay=300ms,buffer=600ms", "rate=10mbit"];
    let fading = [
        "rate=6mbit,fading=0.5,seed=1,up=20mbit,delay=25ms,buffer=625kB",
        "rate=4mbit,fading=0.5,seed=2,up=20mbit,delay=30ms,buffer=625kB",
    ];
    let shallow = ["rate=20mbit,buffer=5ms", "rate=20mbit,delay=15ms,buffer=5ms"];
    let jitter =
        ["rate=20mbit,jitter=40ms,buffer=200ms", "rate=20mbit,delay=15ms,jitter=40ms,buffer=200ms"];
    let outage = ["rate=20mbit,outage=1s/6s", SECOND];
    let (cross, lossy) = (["rate=20mbit,cross=2", SECOND], ["rate=20mbit,loss=5%", SECOND]);
    let video = case("video", "the call is unmarked video", &["rate=20mbit", SECOND]);
    let mut cases = vec![
        judged(case("satellite", "a satellite link beside DSL", &satellite), 27.0, 35.0, None),
        unjudged(case("fading", "two generated LTE links", &fading)),
        judged(case("shallow", "buffers of 5 ms", &shallow), 35.0, 30.0, Some(1.0)),
        judged(case("outage", "one link is silent for 1 s in 6", &outage), 31.0, 40.0, None),
        judged(case("jitter", "40 ms of jitter", &jitter), 34.0, 120.0, None),
        judged(case("cross", "two other CUBIC flows share one link", &cross), 29.0, 40.0, None),
        judged(Case { call: Media::VIDEO, ..video }, 33.0, 35.0, Some(0.1)),
        judged(case("lossy", "one link loses 5%", &lossy), 22.0, 45.0, Some(1.0)),
        asymmetric("adsl", "2 × 20 Mbit/s down and 1.3 up", None),
        asymmetric("adsl-declared", "the same, with the true rates declared", Some(1.0)),
        upload("upload", "video and 2 uploads on 4 Mbit/s", false),
        upload("upload-ef", "the same, with the video marked EF", true),
    ];
    cases.extend(recorded_lte());
    cases
}
