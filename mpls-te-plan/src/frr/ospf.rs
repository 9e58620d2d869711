//! The JSON of `show ip ospf database router`, which has the metrics that the TE database lacks:
//! those of broadcast links, and some after a flap.

use std::collections::HashMap;
use std::net::Ipv4Addr;

use serde::Deserialize;

use super::listing::Listing;

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
struct Answer {
    router_link_states: Areas,
}

#[derive(Deserialize)]
struct Areas {
    areas: HashMap<String, Vec<Lsa>>,
}

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
struct Lsa {
    advertising_router: Ipv4Addr,
    #[serde(default)]
    router_links: HashMap<String, Link>,
}

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
struct Link {
    router_interface_address: Option<Ipv4Addr>,
    tos0_metric: u32,
}

/// What cannot be read corrects nothing.
pub(super) fn correct(listing: &mut Listing, json: &str) {
    let Ok(Answer { router_link_states }) = serde_json::from_str(json) else { return };
    let mut metrics = HashMap::new();
    for lsa in router_link_states.areas.values().flatten() {
        for link in lsa.router_links.values() {
            metrics
                .insert((lsa.advertising_router, link.router_interface_address), link.tos0_metric);
        }
    }
    for end in listing.edges.iter_mut().map(|edge| &mut edge.end).filter(|it| it.address.is_some())
    {
        end.metric = metrics.get(&(end.router, end.address)).copied().unwrap_or(end.metric);
    }
}
