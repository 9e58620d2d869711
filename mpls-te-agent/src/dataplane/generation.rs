//! A generation: one load of the programs, with its tables and pins.

use std::collections::BTreeMap;
use std::hash::{BuildHasher, RandomState};
use std::os::fd::{AsFd, BorrowedFd, OwnedFd};
use std::sync::Arc;

use anyhow::{Context, Result, bail};
use aya::maps::{Map, MapData, RingBuf};
use aya::programs::Program;
use aya::{Ebpf, EbpfLoader, VerifierLogLevel};
use mpls_te_common::tables::{
    Counters, CpuTable, HostKey, LabelRoute, Lsp, PathCounters, Port, PrefixKey, Router, Rule,
    Settings, Shaper, Tunnel,
};

use super::flows::FlowTable;
use super::host::HostMaps;
use super::log;
use super::next_hops::NextHops;
use super::pins::Pins;
use super::prefixes::PrefixMaps;
use super::shape::Shape;
use crate::linux::bpf::{Mapped, Table, field};

/// The maps of its own that a generation leaves to the next.
const CARRIED: [&str; 6] =
    ["ROUTER", "TUNNELS", "LSPS", "LABELS", "LSP_COUNTERS", "LABEL_COUNTERS"];

static OBJECT: &[u8] = aya::include_bytes_aligned!("../../bpf/mpls-te.o");

/// The programs, by the hook that each goes on.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum ProgramName {
    Edge,
    Core,
    Push,
    In,
    Out,
    Slow,
    Pop,
    Bare,
    /// It is loaded only if an interface spreads its flows over CPUs.
    Spread,
}

impl ProgramName {
    const ALL: [Self; 9] = [
        Self::Edge,
        Self::Core,
        Self::Push,
        Self::In,
        Self::Out,
        Self::Slow,
        Self::Pop,
        Self::Bare,
        Self::Spread,
    ];

    fn symbol(self) -> &'static str {
        [
            "mplste_edge",
            "mplste_core",
            "mplste_push",
            "mplste_in",
            "mplste_out",
            "mplste_slow",
            "mplste_pop",
            "mplste_bare",
            "mplste_spread",
        ][self as usize]
    }
}

struct Loaded {
    fd: OwnedFd,
    id: u32,
    /// The instructions that the verifier went through.
    steps: u32,
}

pub(crate) struct Generation {
    pub shape: Shape,
    pub number: u64,
    pub router: Mapped<Router>,
    pub ports: Mapped<Port>,
    pub next_hops: NextHops,
    pub tunnels: Mapped<Tunnel>,
    pub lsps: Mapped<Lsp>,
    pub lsp_counters: Table<u32, Counters>,
    pub shapers: Mapped<Shaper>,
    pub prefixes: PrefixMaps,
    pub delivered: Mapped<u64>,
    pub host: HostMaps,
    pub flows: FlowTable,
    /// The id of each map that the next generation needs, by the name of its pin.
    pub pinned: BTreeMap<String, u32>,
    pub(super) tunnel_index: Mapped<u64>,
    pub(super) rules: Mapped<Rule>,
    pub(super) label_index: Mapped<[u32; 2]>,
    pub(super) labels: Mapped<LabelRoute>,
    pub(super) label_counters: Table<u32, Counters>,
    pub(super) peers: Table<PrefixKey<HostKey>, u32>,
    /// The cpumap: each CPU's queue size and program.
    pub(super) cpus: Table<u32, [u32; 2]>,
    pub(super) cpu_tables: Mapped<CpuTable>,
    pub(super) path_counters: Table<u32, PathCounters>,
    pub(super) drops: Table<u32, u64>,
    pub(super) moves: Table<u32, u64>,
    events: OwnedFd,
    echoes: OwnedFd,
    programs: Vec<Loaded>,
}

fn data<'a>(ebpf: &'a Ebpf, name: &str) -> Result<&'a MapData> {
    match ebpf.map(name) {
        Some(
            Map::Array(data)
            | Map::PerCpuArray(data)
            | Map::LruHashMap(data)
            | Map::CpuMap(data)
            | Map::LpmTrie(data)
            | Map::RingBuf(data),
        ) => Ok(data),
        _ => bail!("the embedded eBPF object has no map {name}"),
    }
}

impl Generation {
    /// Loads the programs, with empty tables. No packet meets them until they are attached.
    pub(crate) fn load(shape: Shape, number: u64, pins: &Pins) -> Result<Arc<Self>> {
        let Shape { settings, sizes, max_flows } = &shape;
        // A shared map's pin is named for its size, so a new size makes a new map.
        let mut names: Vec<(&str, String)> = ["EVENTS", "SHAPERS", "CALLERS"]
            .map(|map| (map, format!("{}-{}", map.to_lowercase(), sizes[map])))
            .into();
        names.push(("FLOWS", format!("flows-for-{max_flows}")));
        names.push(("MOVES", "moves".into()));
        names.push(("PATH_COUNTERS", "paths".into()));
        names.push(("ECHOES", "echoes".into()));
        names.push(("DROPS", "drops".into()));
        names.extend(CARRIED.map(|map| (map, Pins::name(number, map))));

        let is_logging = tracing::enabled!(target: "dataplane", tracing::Level::DEBUG);
        let log_level = if is_logging { aya_log::Level::Debug as u8 } else { 0 };
        let mut loader = EbpfLoader::new();
        loader
            .btf(None)
            .verifier_log_level(VerifierLogLevel::default())
            .override_global("SETTINGS", bytemuck::bytes_of(settings), true)
            .override_global(aya_log::LEVEL, &log_level, true)
            .map_max_entries("AYA_LOGS", if is_logging { 1 << 17 } else { 1 });
        for (map, size) in sizes {
            loader.map_max_entries(map, *size);
        }
        for (map, name) in &names {
            loader.map_pin_path(map, pins.path(name));
        }
        let mut ebpf = loader.load(OBJECT).context("the kernel refused the dataplane's maps")?;

        let load = |name| load_program(&mut ebpf, name, pins, number);
        let spreads = settings.features & Settings::SPREAD != 0;
        let needed =
            ProgramName::ALL.into_iter().filter(|it| *it != ProgramName::Spread || spreads);
        let programs = needed.map(load).collect::<Result<Vec<_>>>()?;
        let steps = ProgramName::ALL
            .iter()
            .zip(&programs)
            .map(|(name, it)| format!("{}={}", name.symbol(), it.steps));
        tracing::info!(
            generation = number,
            verified_instructions = steps.collect::<Vec<_>>().join(" "),
            "programs loaded"
        );
        let id = |(map, name): (&str, String)| Ok((name, data(&ebpf, map)?.info()?.id()));
        let generation = Arc::new(Self {
            router: Mapped::open(data(&ebpf, "ROUTER")?)?,
            ports: Mapped::open(data(&ebpf, "PORTS")?)?,
            next_hops: NextHops(Mapped::open(data(&ebpf, "NEXT_HOPS")?)?),
            tunnels: Mapped::open(data(&ebpf, "TUNNELS")?)?,
            tunnel_index: Mapped::open(data(&ebpf, "TUNNEL_INDEX")?)?,
            rules: Mapped::open(data(&ebpf, "RULES")?)?,
            lsps: Mapped::open(data(&ebpf, "LSPS")?)?,
            lsp_counters: Table::open(data(&ebpf, "LSP_COUNTERS")?)?,
            label_index: Mapped::open(data(&ebpf, "LABEL_INDEX")?)?,
            labels: Mapped::open(data(&ebpf, "LABELS")?)?,
            label_counters: Table::open(data(&ebpf, "LABEL_COUNTERS")?)?,
            prefixes: PrefixMaps::open(data(&ebpf, "PREFIXES4")?, data(&ebpf, "PREFIXES6")?)?,
            delivered: Mapped::open(data(&ebpf, "DELIVERED")?)?,
            host: HostMaps::open(data(&ebpf, "SELECTORS")?, data(&ebpf, "OWN")?)?,
            peers: Table::open(data(&ebpf, "PEERS")?)?,
            flows: FlowTable::with_room(data(&ebpf, "FLOWS")?, *max_flows)?,
            cpus: Table::open(data(&ebpf, "CPUS")?)?,
            cpu_tables: Mapped::open(data(&ebpf, "CPU_TABLES")?)?,
            path_counters: Table::open(data(&ebpf, "PATH_COUNTERS")?)?,
            drops: Table::open(data(&ebpf, "DROPS")?)?,
            moves: Table::open(data(&ebpf, "MOVES")?)?,
            shapers: Mapped::open(data(&ebpf, "SHAPERS")?)?,
            pinned: names.into_iter().map(id).collect::<Result<_>>()?,
            events: data(&ebpf, "EVENTS")?.fd().as_fd().try_clone_to_owned()?,
            echoes: data(&ebpf, "ECHOES")?.fd().as_fd().try_clone_to_owned()?,
            programs,
            number,
            shape,
        });
        // 0 stands for the notes of kernel state 1 and 2, which have no seal.
        let secret = RandomState::new().hash_one(number) | 1 << 63;
        generation.router.store(0, field(|router: &Router| &router.handoff_secret), secret);
        if is_logging {
            let alive = Arc::downgrade(&generation);
            log::follow(&mut ebpf, move || alive.strong_count() > 0)?;
        }
        Ok(generation)
    }

    /// A reader of the event ring. There must be only one at a time.
    pub(crate) fn events(&self) -> Result<RingBuf<MapData>> {
        Ok(Map::RingBuf(MapData::from_fd(self.events.try_clone()?)?).try_into()?)
    }

    /// Likewise, of the LSP ping requests.
    pub(crate) fn echoes(&self) -> Result<RingBuf<MapData>> {
        Ok(Map::RingBuf(MapData::from_fd(self.echoes.try_clone()?)?).try_into()?)
    }

    /// Readable while the event ring is.
    pub(crate) fn events_fd(&self) -> BorrowedFd<'_> {
        self.events.as_fd()
    }

    pub(crate) fn program(&self, name: ProgramName) -> BorrowedFd<'_> {
        self.programs[name as usize].fd.as_fd()
    }

    pub(crate) fn program_id(&self, name: ProgramName) -> u32 {
        self.programs[name as usize].id
    }
}

fn load_program(ebpf: &mut Ebpf, name: ProgramName, pins: &Pins, number: u64) -> Result<Loaded> {
    let symbol = name.symbol();
    let program = ebpf.program_mut(symbol).context("the embedded eBPF object lacks a program")?;
    match program {
        Program::Xdp(program) => program.load(),
        Program::SchedClassifier(program) => program.load(),
        _ => bail!("{symbol} is neither an XDP nor a TC program"),
    }
    .map_err(|error| {
        // The verifier's log can run to megabytes, and ends with what matters.
        let text = error.to_string();
        tracing::debug!("{text}");
        let lines: Vec<&str> = text.lines().collect();
        let end = lines[lines.len().saturating_sub(6)..].join("\n");
        anyhow::anyhow!(
            "the kernel refused the program {symbol}, and `mpls-te doctor` says whether it is too old:\n{end}"
        )
    })?;
    program.pin(pins.path(&Pins::name(number, symbol)))?;
    let info = program.info()?;
    let steps = info.verified_instruction_count().unwrap_or(0);
    Ok(Loaded { fd: program.fd()?.as_fd().try_clone_to_owned()?, id: info.id(), steps })
}
