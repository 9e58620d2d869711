//! Which column holds which field.

use super::ends::{self, Placeholders};
use super::heading::{
    CAPACITY, COST, DELAY, Direction, Heading, IGP, METRIC, NODE, PORT, RATE, TRAFFIC, Words,
};
use super::numbers::{is_amount, is_bare, is_rate};
use super::options::{Field, Listing, Options};
use super::table::{Row, Table};
use super::units::Unit;
use crate::names::folded;
use crate::network::Understood;
use crate::source::Error;

/// With one of these, a rate is neither a link's capacity nor a demand.
const NO_RATE: Words = Words(
    "util utilization utilisation available avail free reserved reservable unreserved remaining \
     spare error errors loss drop drops growth class type unit units percent pct cost price",
);
const STATISTIC: Words = Words("peak max maximum min minimum avg average mean median p percentile");
const NOT_BITS: Words = Words("packets pkts discards");
const UNIT: Words = Words("unit units");
const COUNT: Words = Words("count quantity qty members lanes links circuits ports");
const CLASS: Words = Words("class cos qos");
const SRLG: Words = Words("srlg srlgs srg risk risks");
const TIME: Words =
    Words("time timestamp ts datetime date hour day week month year period interval slot sample");
/// Free text, which may mention a speed without being one.
const REMARK: Words = Words("note notes comment comments remark remarks description descr desc");
/// The Topology Zoo's keys for a speed, which `links` reads by their own rules.
const SPEED_KEYS: [&str; 3] = ["linkspeedraw", "linklabel", "label"];

pub(super) struct Columns<'a> {
    table: &'a Table<'a>,
    listing: Listing,
    pub headings: Vec<Heading>,
    /// Only `Srlg` and `Time` may have several.
    chosen: Vec<(Field, usize)>,
    /// The fields of which the user has spoken.
    settled: Vec<Field>,
    /// Whether the rate and the rate back are an interface's outbound and inbound counters.
    pub has_counters: bool,
    pub notes: Vec<String>,
}

/// The column that a flag names: by its heading, or by its position from 1.
pub(super) fn named(header: &Row, name: &str) -> Option<usize> {
    let position = || name.parse::<usize>().ok()?.checked_sub(1);
    let by_heading = header.cells.iter().position(|cell| folded(cell) == folded(name));
    by_heading.or_else(|| position().filter(|at| *at < header.cells.len()))
}

impl<'a> Columns<'a> {
    /// Applies the user's flags, and chooses the columns of the two ends.
    pub(super) fn ends_only(
        table: &'a Table<'a>,
        listing: Listing,
        options: &Options,
    ) -> Result<Self, Error> {
        let headings = table.header.cells.iter().map(|cell| Heading::new(cell)).collect();
        let (chosen, settled, notes) = Default::default();
        let mut this =
            Self { table, listing, headings, chosen, settled, has_counters: false, notes };
        for (field, name) in listing.chosen(options) {
            this.settled.push(*field);
            if !name.is_empty() {
                let column = named(&table.header, name).ok_or_else(|| {
                    let all = this.quoted(0..this.headings.len());
                    table.refuse(format!("no column is called {name:?}: there are {all}"))
                })?;
                this.chosen.push((*field, column));
            }
        }
        this.choose_ends()?;
        Ok(this)
    }

    pub(super) fn choose(
        table: &'a Table<'a>,
        listing: Listing,
        options: &Options,
    ) -> Result<Self, Error> {
        let mut this = Self::ends_only(table, listing, options)?;
        this.choose_rate()?;
        let is_time = |this: &Self, at: usize| {
            this.headings[at].is(&[TIME], &[Words("utc gmt stamp")])
                || table.all(at, ends::is_moment)
        };
        this.take_all(Field::Time, is_time);
        match listing {
            Listing::Links => this.choose_for_links()?,
            Listing::Demands => {
                let class = this.ranked(|heading, _| {
                    heading.is(&[CLASS], &[TRAFFIC, Words("service")]).then_some(0)
                });
                this.take_one(Field::Class, &class)?;
            }
        }
        Ok(this)
    }

    pub(super) fn all(&self, field: Field) -> impl Iterator<Item = usize> {
        self.chosen.iter().filter(move |(known, _)| *known == field).map(|(_, column)| *column)
    }

    pub(super) fn of(&self, field: Field) -> Option<usize> {
        self.all(field).next()
    }

    pub(super) fn placeholders(&self) -> Placeholders {
        let ends = [Field::From, Field::To].map(|field| self.of(field).unwrap_or_default());
        Placeholders::new(self.table, ends)
    }

    /// Empty if no column has the field.
    pub(super) fn cell<'r>(&self, row: &'r Row, field: Field) -> &'r str {
        self.of(field).map_or("", |column| row.cell(column))
    }

    /// The unit of a field's bare numbers in this row.
    pub(super) fn unit(&self, row: &Row, field: Field) -> Option<Unit> {
        let own = if field == Field::Delay { "" } else { self.cell(row, Field::Unit) };
        match own {
            "" => self.headings[self.of(field)?].unit,
            own => super::units::split(&format!("({own})")).1.or(Some(Unit::Unclear)),
        }
    }

    pub(super) fn is_settled(&self, field: Field) -> bool {
        self.settled.contains(&field)
    }

    /// The column with exactly this heading, in lower case.
    pub(super) fn key(&self, name: &str) -> Option<usize> {
        self.table.header.cells.iter().position(|cell| cell.eq_ignore_ascii_case(name))
    }

    /// Counts a column among those that gave a field.
    pub(super) fn credit(&mut self, field: Field, column: usize) {
        if !self.chosen.contains(&(field, column)) {
            self.chosen.push((field, column));
        }
    }

    /// Fills in which columns were used.
    pub(super) fn describe(mut self, understood: &mut Understood) -> Vec<String> {
        self.chosen.sort_unstable();
        for columns in self.chosen.chunk_by(|a, b| a.0 == b.0) {
            let headings: Vec<&str> = columns.iter().map(|it| self.table.heading(it.1)).collect();
            understood.columns.push((columns[0].0.name(), headings.join(" and ")));
        }
        let unused = (0..self.headings.len()).filter(|at| self.is_free(*at));
        let unused = unused.map(|at| self.table.heading(at).to_owned());
        understood.unused_columns = unused.filter(|heading| !heading.is_empty()).collect();
        [&self.table.notes[..], &self.notes].concat()
    }

    fn is_free(&self, column: usize) -> bool {
        self.chosen.iter().all(|(_, taken)| *taken != column)
    }

    fn quoted(&self, columns: impl IntoIterator<Item = usize>) -> String {
        let quoted = columns.into_iter().take(20).map(|at| format!("{:?}", self.table.heading(at)));
        quoted.collect::<Vec<_>>().join(", ")
    }

    /// The flag that gives `field` to a column, or to none.
    pub(super) fn flag(&self, field: Field, column: Option<usize>) -> String {
        let heading = column.map_or("", |at| self.table.heading(at));
        let is_plain = heading.chars().all(|c| c.is_alphanumeric() || "_-".contains(c));
        let (flag, field) = (self.listing.column_flag(), field.name());
        match column {
            Some(at) if named(&self.table.header, heading) != column || heading.contains('\'') => {
                format!("{flag} {field}={}", at + 1)
            }
            _ if is_plain => format!("{flag} {field}={heading}"),
            _ => format!("{flag} '{field}={heading}'"),
        }
    }

    /// The free columns to which `rank` gives the lowest rank.
    fn ranked(&self, rank: impl Fn(&Heading, usize) -> Option<u8>) -> Vec<usize> {
        let free = (0..self.headings.len()).filter(|at| self.is_free(*at));
        let ranks: Vec<_> =
            free.filter_map(|at| Some((rank(&self.headings[at], at)?, at))).collect();
        let best = ranks.iter().map(|(rank, _)| *rank).min();
        ranks.into_iter().filter(|(rank, _)| Some(*rank) == best).map(|(_, at)| at).collect()
    }

    fn take(&mut self, field: Field, column: Option<usize>) {
        self.chosen.extend(column.filter(|_| !self.settled.contains(&field)).map(|at| (field, at)));
    }

    fn take_all(&mut self, field: Field, is_one: impl Fn(&Self, usize) -> bool) {
        for column in self.ranked(|_, at| is_one(self, at).then_some(0)) {
            self.take(field, Some(column));
        }
    }

    /// Several columns may claim a field only if they say the same.
    fn take_one(&mut self, field: Field, claims: &[usize]) -> Result<(), Error> {
        let agree = |pair: &[usize]| {
            self.headings[pair[0]].unit == self.headings[pair[1]].unit
                && self.table.rows.iter().all(|row| row.cell(pair[0]) == row.cell(pair[1]))
        };
        if !self.is_settled(field) && !claims.windows(2).all(agree) {
            return Err(self.table.refuse(format!(
                "the `{}` may be in any of the columns {}: choose one, as with {}",
                field.name(),
                self.quoted(claims.iter().copied()),
                self.flag(field, Some(claims[0]))
            )));
        }
        self.take(field, claims.first().copied());
        Ok(())
    }

    /// Takes a field that may have a second column, for the way back.
    fn take_both_ways(&mut self, fields: [Field; 2], claims: &[usize]) -> Result<(), Error> {
        match claims.iter().partition::<Vec<usize>, _>(|at| self.headings[**at].side != Some(1)) {
            (there, back) if there.len() == 1 && back.len() == 1 && !self.is_settled(fields[0]) => {
                self.take(fields[0], Some(there[0]));
                self.take(fields[1], Some(back[0]));
                Ok(())
            }
            _ => self.take_one(fields[0], claims),
        }
    }

    fn choose_ends(&mut self) -> Result<(), Error> {
        const ENDS: [Field; 2] = [Field::From, Field::To];
        let table = self.table;
        if table.starts_with_ends {
            (0..2).for_each(|end| self.take(ENDS[end], Some(end)));
        }
        let is_name = |at| !table.all(at, ends::is_port) && !table.all(at, ends::is_moment);
        let mut claims = ends::routers(&self.headings, |at| self.is_free(at) && is_name(at));
        let is_text = |heading: &Heading, at| {
            (heading.side.is_none() && !table.all(at, is_amount)).then_some(0)
        };
        // With no other column that could name them, routers may be called like ports.
        if claims.iter().all(Vec::is_empty) && self.ranked(is_text).len() < 2 {
            claims = ends::routers(&self.headings, |at| self.is_free(at));
        }
        // Beside `from` and `to`, a lone `source` says where the figures are from.
        if claims.iter().any(|claims| claims.len() == 1) {
            for (claims, field) in claims.iter_mut().zip(ENDS) {
                let own = self.key(field.name()).filter(|at| claims.contains(at));
                claims.retain(|at| own.is_none_or(|own| own == *at));
            }
        }
        for (claims, field) in claims.iter().zip(ENDS) {
            if self.of(field).is_none() {
                self.take_one(field, claims)?;
            }
            if self.of(field).is_none() {
                let flag = self.listing.column_flag();
                return Err(table.refuse(format!(
                    "no column names the router that a row is `{}`: choose among {} with \
                     {flag} from=HEADING {flag} to=HEADING",
                    field.name(),
                    self.quoted(0..self.headings.len())
                )));
            }
        }
        Ok(())
    }

    /// A column whose heading says no more than a quantity's name outranks one that says more,
    /// and the second must hold amounts to count at all.
    fn quantity_rank(&self, at: usize, names: &[Words], allowed: &[Words]) -> Option<u8> {
        let has_amounts = self.table.cells(at).any(is_amount);
        match (self.headings[at].is(names, allowed), has_amounts) {
            (true, true) => Some(0),
            (false, true) => self.headings[at].has(names).then_some(1),
            (true, false) => Some(9),
            (false, false) => None,
        }
    }

    fn choose_rate(&mut self) -> Result<(), Error> {
        let (table, is_links) = (self.table, self.listing == Listing::Links);
        let unit =
            self.ranked(|heading, _| heading.is(&[UNIT], &[CAPACITY, RATE, TRAFFIC]).then_some(0));
        self.take_one(Field::Unit, &unit)?;
        let is_special = |at| {
            is_links && SPEED_KEYS.iter().any(|key| table.heading(at).eq_ignore_ascii_case(key))
        };
        let has_unit = |heading: &Heading, at| {
            matches!(heading.unit, Some(Unit::Rate(_))) || table.cells(at).any(is_rate)
        };
        let (ours, theirs) = if is_links { (CAPACITY, TRAFFIC) } else { (TRAFFIC, CAPACITY) };
        let rank = |heading: &Heading, at| {
            if heading.has(&[theirs, NO_RATE, DELAY]) || is_special(at) {
                return None;
            }
            let only_unit = heading.words.is_empty() && matches!(heading.unit, Some(Unit::Rate(_)));
            let named = self.quantity_rank(at, &[ours, RATE], &[PORT, Words("total max high")]);
            let rank = named.or(only_unit.then_some(0))?;
            // `demand` may only number the rows, and beside `traffic`, `rate` is the link's.
            let is_second = !is_links && !heading.has(&[ours]);
            Some(rank + 2 * u8::from(is_second) + 4 * u8::from(!is_links && !has_unit(heading, at)))
        };
        let claims = self.ranked(rank);
        if is_links || !self.take_counters(&claims) {
            self.take_both_ways([Field::Rate, Field::RateBack], &claims)?;
        }
        if !is_links
            && !self.is_settled(Field::Rate)
            && let Some(taken) = self.of(Field::Rate)
        {
            let rivals = self.ranked(|heading, at| {
                let may_be_traffic =
                    !heading.has(&[theirs, NO_RATE, DELAY]) && table.cells(at).any(is_amount);
                (may_be_traffic && (has_unit(heading, at) || heading.has(&[STATISTIC])))
                    .then_some(0)
            });
            let note = rivals.first().map(|first| {
                format!(
                    "{:?} is taken as the traffic, and not {}: to choose, give {}",
                    table.heading(taken),
                    self.quoted(rivals.iter().copied()),
                    self.flag(Field::Rate, Some(*first))
                )
            });
            self.notes.extend(note);
        }
        if self.of(Field::Rate).is_some() || self.is_settled(Field::Rate) && is_links {
            return Ok(());
        }
        let doubtful = self.ranked(|heading, at| {
            let is_theirs = heading.has(&[theirs]) && table.all(at, is_amount);
            let is_remark = is_links && heading.has(&[REMARK]);
            (!is_special(at) && (is_theirs || has_unit(heading, at))).then_some(u8::from(is_remark))
        });
        let what = if is_links { "the links' capacity" } else { "the traffic" };
        match doubtful.first() {
            None if is_links => Ok(()),
            Some(_) if is_links && self.key(SPEED_KEYS[0]).is_some() => Ok(()),
            Some(at) if is_links && self.headings[*at].has(&[REMARK]) => {
                let (heading, flag) = (table.heading(*at), self.flag(Field::Rate, Some(*at)));
                self.notes
                    .push(format!("{heading:?} is not taken as {what}: if it is, give {flag}"));
                Ok(())
            }
            None => Err(table.refuse(format!(
                "no column holds {what}: choose among {} with --demand-column rate=HEADING",
                self.quoted(0..self.headings.len())
            ))),
            Some(at) => {
                let otherwise = format!("; if not, {}", self.flag(Field::Rate, None));
                Err(table.refuse(format!(
                    "the column {:?} may not be {what}: if it is, give {}{}",
                    table.heading(*at),
                    self.flag(Field::Rate, Some(*at)),
                    if is_links { &otherwise } else { "" }
                )))
            }
        }
    }

    /// Takes a pair of interface counters, such as `in` and `out`, unless one of `claims` is the
    /// traffic by a plainer name. They are those of the router that the row is from.
    fn take_counters(&mut self, claims: &[usize]) -> bool {
        let table = self.table;
        let [outbound, inbound] = [Direction::Out, Direction::In].map(|direction| {
            self.ranked(|heading, at| {
                let is_traffic = !heading.has(&[CAPACITY, NO_RATE, DELAY, PORT, NODE, NOT_BITS])
                    && table.cells(at).any(is_amount);
                (heading.direction == Some(direction) && is_traffic).then_some(0)
            })
        });
        let ([out], [back]) = (&outbound[..], &inbound[..]) else { return false };
        if self.is_settled(Field::Rate) || claims.iter().any(|at| at != out && at != back) {
            return false;
        }
        self.take(Field::Rate, Some(*out));
        self.take(Field::RateBack, Some(*back));
        self.has_counters = true;
        self.notes.push(format!(
            "{:?} is taken as the traffic from `from` to `to`, and {:?} as that back: if it is the \
             other way round, give {} {}",
            table.heading(*out),
            table.heading(*back),
            self.flag(Field::Rate, Some(*back)),
            self.flag(Field::RateBack, Some(*out))
        ));
        true
    }

    fn choose_for_links(&mut self) -> Result<(), Error> {
        let table = self.table;
        let [from, to] = ends::ports(table, &self.headings, |at| self.is_free(at));
        self.take(Field::FromPort, from);
        self.take(Field::ToPort, to);
        let [from, to] = ends::addresses(table, &self.headings, |at| self.is_free(at));
        self.take(Field::FromAddress, from);
        self.take(Field::ToAddress, to);
        let delay = self.ranked(|heading, at| {
            let rank = self.quantity_rank(at, &[DELAY], &[Words("one way propagation")])?;
            (!heading.has(&[Words("jitter variation")]))
                .then_some(rank + u8::from(is_round_trip(heading)))
        });
        self.take_one(Field::Delay, &delay)?;
        self.take_all(Field::Srlg, |this, at| {
            this.headings[at].is(&[SRLG], &[Words("shared group groups ids list 3 4")])
        });
        self.choose_metric()?;
        // Exports use this heading for other things too.
        let is_ours = |cell: &str| Words("udp ethernet").has(&cell.to_lowercase());
        self.take(Field::Encap, self.key("encap").filter(|at| table.all(*at, is_ours)));

        let counts = self.ranked(|heading, at| {
            let is_count = heading.is(&[COUNT], &[PORT, Words("lag bundle member num number no")]);
            (is_count && table.all(at, is_bare) && !table.all(at, |cell| cell == "1")).then_some(0)
        });
        match counts.first().filter(|_| !self.is_settled(Field::Count)) {
            None => Ok(()),
            Some(at) => Err(table.refuse(format!(
                "the column {:?} may count a bundle's members: if the rate is that of each, give \
                 {}; if it is that of all, {}",
                table.heading(*at),
                self.flag(Field::Count, Some(*at)),
                self.flag(Field::Count, None)
            ))),
        }
    }

    fn choose_metric(&mut self) -> Result<(), Error> {
        let table = self.table;
        // Not `cost ($)`.
        let is_plain_cost = |heading: &Heading, at| {
            let is_plain = |c: char| c.is_alphanumeric() || " _-".contains(c);
            heading.is(&[COST], &[]) && table.heading(at).chars().all(is_plain)
        };
        let is_whole =
            |cell: &str| cell.parse().is_ok_and(|it: f64| it >= 1.0 && it.fract() == 0.0);
        let claims = self.ranked(|heading, at| match () {
            () if heading.is(&[IGP], &[COST]) && table.all(at, is_bare) => Some(0),
            () if is_plain_cost(heading, at) && table.all(at, is_whole) => Some(2),
            () => self.quantity_rank(at, &[METRIC], &[IGP, COST]),
        });
        self.take_both_ways([Field::Metric, Field::MetricBack], &claims)?;
        let costs = (0..self.headings.len()).filter(|at| is_plain_cost(&self.headings[*at], *at));
        for at in costs.filter(|_| !self.settled.contains(&Field::Metric)) {
            let heading = table.heading(at);
            self.notes.extend(match self.of(Field::Metric) {
                None => {
                    Some(format!("{heading:?} is not taken as the metric, which is a whole number"))
                }
                Some(metric) if metric == at => Some(format!(
                    "{heading:?} is taken as the IGP metric: if it is not, give {}",
                    self.flag(Field::Metric, None)
                )),
                Some(_) => None,
            });
        }
        Ok(())
    }
}

pub(super) fn is_round_trip(heading: &Heading) -> bool {
    heading.has(&[Words("rtt round roundtrip")])
}
