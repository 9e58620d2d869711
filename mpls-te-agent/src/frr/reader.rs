//! Reading one protocol's state, at little cost to either side while nothing changes.

use std::time::{Duration, Instant};

use anyhow::{Context, Result, anyhow, ensure};
use mpls_te_config::{Frr, Protocol};
use mpls_te_plan::frr::{Bindings, Database, Knowledge};

use super::vty::{Vty, quote};
use crate::linux::inventory::Inventory;
use crate::linux::netlink::Netlink;

/// A summary misses an LSA that is flushed. So a reading is repeated after so many times its own
/// duration, or after `LONGEST_REST`, and at every poll for a while after a change.
const REST_FACTOR: u32 = 200;
const LONGEST_REST: Duration = Duration::from_secs(10);
const AFTERMATH: Duration = Duration::from_secs(2);

pub(super) struct Reader {
    settings: Frr,
    /// The next poll starts afresh without one.
    session: Option<Session>,
}

struct Session {
    vty: Vty,
    /// What the protocol's summary said before the last reading.
    mark: Option<String>,
    answers: Vec<String>,
    knowledge: Option<Knowledge>,
    due: Instant,
    changed_at: Instant,
    /// The neighbours that OSPF itself has.
    adjacencies: usize,
}

fn daemon(protocol: Protocol) -> &'static str {
    match protocol {
        Protocol::Ospf => "ospfd",
        Protocol::Isis => "isisd",
        Protocol::Ldp => "ldpd",
    }
}

/// What FRR's configuration needs before there is anything to read.
fn remedy(protocol: Protocol) -> &'static str {
    match protocol {
        Protocol::Ospf => {
            "each router needs `capability opaque`, `mpls-te on` and `mpls-te router-address`, and each link `link-params` and `ip ospf network point-to-point`"
        }
        Protocol::Isis => {
            "each router needs `mpls-te on` and `mpls-te router-address`, and each link `link-params` and `isis network point-to-point`"
        }
        Protocol::Ldp => {
            "each link needs its `interface` under `mpls ldp` and `address-family ipv4`"
        }
    }
}

impl Reader {
    pub(super) fn new(settings: Frr) -> Self {
        Self { settings, session: None }
    }

    /// Returns what FRR knows, unless that is as at the last poll. An error ends with its remedy.
    pub(super) fn poll(&mut self) -> Result<Option<Knowledge>> {
        let mut session = match self.session.take() {
            Some(session) => session,
            None => Session {
                vty: Vty::connect(&self.settings.sockets, daemon(self.settings.protocol))?,
                mark: None,
                answers: Vec::new(),
                knowledge: None,
                due: Instant::now(),
                changed_at: Instant::now(),
                adjacencies: 0,
            },
        };
        let news = session.poll(&self.settings)?;
        self.session = Some(session);
        Ok(news)
    }

    /// What the last poll showed to be missing from the database.
    pub(super) fn remark(&self) -> Option<String> {
        let session = self.session.as_ref()?;
        let (all, known) = (session.adjacencies, session.knowledge.as_ref()?.neighbours().len());
        (known < all).then(|| {
            format!(
                "only {known} of this router's {all} adjacencies are in the TE database, so paths may differ from OSPF's: {}",
                remedy(Protocol::Ospf)
            )
        })
    }
}

impl Session {
    fn poll(&mut self, settings: &Frr) -> Result<Option<Knowledge>> {
        let mark = self.mark(settings.protocol)?;
        let started = Instant::now();
        let is_calm = started < self.due && self.changed_at.elapsed() > AFTERMATH;
        if is_calm && mark.is_some() && mark == self.mark {
            return Ok(None);
        }
        let answers = self.read(settings)?;
        self.mark = mark;
        self.due = Instant::now() + LONGEST_REST.min(REST_FACTOR * started.elapsed());
        if answers == self.answers {
            return Ok(None);
        }
        let knowledge = Some(parse(settings, &answers)?);
        self.answers = answers;
        if knowledge == self.knowledge {
            return Ok(None);
        }
        (self.knowledge, self.changed_at) = (knowledge.clone(), Instant::now());
        Ok(knowledge)
    }

    /// A short text that changes when the link-state database does. LDP has none.
    fn mark(&mut self, protocol: Protocol) -> Result<Option<String>> {
        let mark: Option<String> = match protocol {
            Protocol::Ospf => self.vty.ask("show ip ospf json")?.ok().map(|text| {
                let count = |line: &str| {
                    let (_, count) = line.split_once("\"nbrFullAdjacentCounter\":")?;
                    count.trim_matches([' ', ',']).parse::<u16>().ok().map(usize::from)
                };
                self.adjacencies = text.lines().filter_map(count).sum();
                text.lines().filter(|it| it.contains("Checksum") || it.contains("Number")).collect()
            }),
            // These are the sequence numbers and the checksums.
            Protocol::Isis => self.vty.ask("show isis database")?.ok().map(|text| {
                text.split_ascii_whitespace().filter(|word| word.starts_with("0x")).collect()
            }),
            Protocol::Ldp => None,
        };
        Ok(mark.filter(|mark| !mark.is_empty()))
    }

    fn read(&mut self, settings: &Frr) -> Result<Vec<String>> {
        let vty = &mut self.vty;
        Ok(match settings.protocol {
            Protocol::Ospf => {
                let mut answers = vec![vty.run("show ip ospf mpls-te database json")?];
                if Database::lacks_metrics(&answers[0]) {
                    answers.extend(vty.ask("show ip ospf database router json")?.ok());
                }
                answers
            }
            Protocol::Isis => vec![
                vty.run("show isis mpls-te database json")?,
                vty.ask("show isis database detail")?.unwrap_or_default(),
            ],
            Protocol::Ldp => {
                let bindings = vty.run("show mpls ldp binding json")?;
                // Its timers count down, and would make every answer look new.
                let discovery = vty.run("show mpls ldp discovery detail json")?;
                let is_timer = |line: &&str| line.trim().starts_with("\"helloHoldtimeRemaining\"");
                let lines = discovery.lines().filter(|it| !(is_timer(it) && it.ends_with(',')));
                let discovery: String = lines.collect();
                let links = Bindings::parse("{}", &discovery);
                let mut answers = vec![bindings, discovery];
                if links.is_ok_and(|links| links.has_parallel_links()) {
                    answers
                        .push(Vty::connect(&settings.sockets, "zebra")?.run("show ip route json")?);
                }
                answers
            }
        })
    }
}

fn parse(settings: &Frr, answers: &[String]) -> Result<Knowledge> {
    let (daemon, remedy) = (daemon(settings.protocol), remedy(settings.protocol));
    let nonsense = |error: serde_json::Error| {
        let (start, error) = (quote(&answers[0]), quote(&error.to_string()));
        anyhow!("the answer of {daemon}, which begins {start}, cannot be read ({error}): {remedy}")
    };
    let knowledge = if settings.protocol == Protocol::Ldp {
        let mut bindings = Bindings::parse(&answers[0], &answers[1]).map_err(nonsense)?;
        answers[2..].iter().try_for_each(|routes| bindings.narrow(routes)).map_err(nonsense)?;
        Knowledge::Ldp(bindings)
    } else {
        let database = Database::parse(&answers[0], answers.get(1).map(String::as_str));
        let (database, host) =
            (database.map_err(nonsense)?, Inventory::read(&mut Netlink::open()?)?);
        let own = database.find(|address| host.has_address(address.into())).with_context(|| {
            format!(
                "no router in the TE database of {daemon} has an address of this host: {remedy}"
            )
        })?;
        Knowledge::Segments(database, own)
    };
    ensure!(!knowledge.neighbours().is_empty(), "{daemon} tells of no neighbour: {remedy}");
    Ok(knowledge)
}
