//! Chooses rows to set aside, so that as many pairs of classes as possible are apart.
//!
//! Each pair that crosses is a *conflict*, and setting aside all that its cut rejects parts it. Conflicts are parted
//! greedily while the allowance lasts. A row with a wrong label usually spoils several pairs, so a row's cost is shared
//! among the conflicts that reject it, and each cut is sought again once others have taken rows away. In the end every
//! row that no parted pair needs is put back.
//!
//! None of this has to be right for a table to be: that is computed afresh from the rows that are kept.

use std::collections::HashMap;
use std::fmt::{self, Display};
use std::str::FromStr;

use rayon::prelude::*;

use super::cut::{self, Cut, Search};
use super::pairs::map_watched;
use super::rows::{Classes, Outcome, Rows};
use super::{Stage, Watch};
use crate::exact::lp::PointSets;
use crate::message::{Note, OptionName};
use crate::scene::RowAside;
use crate::{Error, Failure, Kind, Pair, Result, Scene, Table, message, require};

/// Rows that would part some pairs count as few, and get a notice, up to this percentage of all rows.
const FEW_PERCENT: f64 = 5.0;
/// [`advice_on`] says nothing if its search would take longer than this, by an estimate.
const MAX_SECONDS_FOR_ADVICE: f64 = 1.0;
/// A notice names this many of the rows that were set aside.
const NAMED_ROWS: usize = 8;
/// A cut is not sought again if it rejects more than this many times the rows that may still be set aside, and two more.
const HOPELESS_FACTOR: usize = 2;

/// How many rows of labelled points may be set aside. It is parsed from `14` or `2%`.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Outliers {
    /// At most this number of rows.
    Rows(usize),
    /// At most this percentage of the rows, from 0 to 100.
    Percent(f64),
}

impl Outliers {
    /// Returns the number of rows that may be set aside, of `rows` in all.
    pub(super) fn of(self, rows: usize) -> Result<usize> {
        match self {
            Self::Rows(count) => Ok(count.min(rows)),
            Self::Percent(percent) => {
                require!((0.0..=100.0).contains(&percent), "a percentage must be from 0 to 100");
                // 0.7% of 1,000 rows are 7, though the product of the floats is a little less.
                Ok((percent * rows as f64 / 100.0 * (1.0 + 4.0 * f64::EPSILON)) as usize)
            }
        }
    }
}

impl FromStr for Outliers {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let parsed = match text.trim().strip_suffix('%') {
            Some(percent) => percent.trim_end().parse().ok().map(Self::Percent),
            None => text.trim().parse().ok().map(Self::Rows),
        };
        let outliers = parsed.ok_or_else(|| {
            Error::input("expected a whole number of rows such as 14, or a percentage such as 2%")
        })?;
        outliers.of(0)?;
        Ok(outliers)
    }
}

impl Display for Outliers {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Rows(count) => write!(out, "{count}"),
            Self::Percent(percent) => write!(out, "{percent}%"),
        }
    }
}

/// Returns labelled points without a few of their rows, which are chosen to part as many pairs of classes as the
/// allowance permits. Each of those rows would make a pair cross again, and every class keeps a row. The choice is
/// greedy, so a better one may exist. Any table of the result lists the rows, in [`Table::set_aside`].
///
/// To draw the result, give the allowance to `reconstruct::Goal::Points` of the crate `separoid` instead. That sets
/// the same rows aside, and its figure marks them.
///
/// If the scene was not read from a file, its rows are numbered from 1 through the bodies in their order.
///
/// ```
/// use separoid_core::{Body, Scene, exact};
/// let low = Body::in_dimension("low", 1, vec![1.0, 2.0, 8.5, 3.0]);
/// let high = Body::in_dimension("high", 1, vec![7.0, 8.0, 9.0]);
/// let kept = exact::without_outliers(&Scene::new(vec![low, high])?, "20%".parse()?)?;
/// let table = exact::skeleton(&kept)?;
/// assert_eq!((table.apart().len(), table.set_aside()[0].line), (1, 3));
/// # Ok::<(), separoid_core::Error>(())
/// ```
///
/// # Errors
/// A percentage is out of range, or two classes touch in too many dimensions to settle that exactly.
pub fn without_outliers(scene: &Scene, outliers: Outliers) -> Result<Scene> {
    Ok(set_aside(scene, outliers, &())?)
}

/// Does the work of [`without_outliers`] under a watch. If that stops it, fewer pairs may be parted, and not every row
/// is proved to be needed.
pub fn set_aside(scene: &Scene, outliers: Outliers, watch: &dyn Watch) -> Result<Scene, Failure> {
    let rows = Rows::new(scene);
    let allowance = outliers.of(rows.points.len())?;
    let should_stop = || watch.should_stop(Stage::Outliers);
    let all = rows.pairs();
    let kinds = map_watched(&all, Stage::Outliers, watch, |&[first, second]| {
        if allowance == 0 || should_stop() {
            return Ok(None);
        }
        PointSets::new(scene, &Pair::of_sites(first, second)).solve().map(|proof| Some(proof.kind()))
    });
    let mut crossing = Vec::new();
    for (classes, kind) in all.into_iter().zip(kinds) {
        if kind? == Some(Kind::Cross) {
            crossing.push(classes);
        }
    }
    let cuts = cuts_of(&rows, &crossing, watch);

    let mut best = Selection::new(&rows, cuts.clone(), allowance, watch);
    best.improve()?;
    if best.parted() < crossing.len() {
        // Where the allowance binds, the plainer order sometimes does better. It is also the one that a notice promises.
        let mut plain = Selection::new(&rows, cuts, allowance, watch);
        plain.part_smallest_first();
        plain.improve()?;
        if (plain.parted(), plain.rows_left) > (best.parted(), best.rows_left) {
            best = plain;
        }
    }
    Ok(scene.without_rows(&best.is_aside))
}

fn cuts_of(rows: &Rows, crossing: &[Classes], watch: &dyn Watch) -> Vec<(Classes, Option<Cut>)> {
    let attempts = cut::attempts(rows, crossing);
    let should_stop = || watch.should_stop(Stage::Outliers);
    map_watched(crossing, Stage::Outliers, watch, |&classes| {
        (classes, Cut::between(rows, classes, attempts, &should_stop))
    })
}

/// Returns a notice that counts the rows which were set aside and names the first few, if any were allowed to be.
pub fn note_on_rows_aside(scene: &Scene) -> Option<Note> {
    let aside = scene.rows_aside()?;
    if aside.is_empty() {
        return Some(Note::info(
            "no row is set aside, as none was found to part a pair within the allowance",
        ));
    }
    let total = aside.len() + scene.bodies().iter().map(|body| body.vertices().len()).sum::<usize>();
    let named: Vec<String> = aside
        .iter()
        .take(NAMED_ROWS)
        .map(|RowAside { row, .. }| format!("{} ({})", row.line, row.site))
        .collect();
    let lines = if aside.len() == 1 { "line" } else { "lines" };
    let mut text = format!("set aside {} of {total} rows: {lines} {}", aside.len(), named.join(", "));
    if aside.len() > NAMED_ROWS {
        text += &format!(" and {} more", aside.len() - NAMED_ROWS);
    }
    Some(Note::info(text))
}

/// Returns a notice if a few rows would part some pairs that cross in `table`, which is that of `scene`. It says nothing
/// where finding that out would take long.
pub fn advice_on(scene: &Scene, table: &Table) -> Option<Note> {
    let rows = Rows::new(scene);
    let mut crossing = rows.pairs();
    crossing.retain(|&[first, second]| table.cross().binary_search(&Pair::of_sites(first, second)).is_ok());
    if cut::seconds_per_attempt(&rows, &crossing) > MAX_SECONDS_FOR_ADVICE {
        return None;
    }
    advice(&rows, cuts_of(&rows, &crossing, &()))
}

/// Returns a notice if a few rows would part some of the pairs that cross, given the cuts of all of those. Under the
/// allowance that it names, [`set_aside`] parts at least as many.
pub fn advice(rows: &Rows, cuts: Vec<(Classes, Option<Cut>)>) -> Option<Note> {
    let total = rows.points.len();
    let allowance = Outliers::Percent(FEW_PERCENT).of(total).ok()?;
    let crossing = cuts.len();
    let mut selection = Selection::new(rows, cuts, allowance, &());
    selection.part_smallest_first();
    let count = allowance - selection.rows_left;
    let pairs = match selection.parted() {
        0 => return None,
        _ if crossing == 1 => "the two classes that cross".into(),
        2 if crossing == 2 => "both pairs of classes that cross".into(),
        parted if parted == crossing => format!("all {crossing} pairs of classes that cross"),
        parted => format!("{parted} of the {crossing} pairs of classes that cross"),
    };
    Some(Note::info(message!(
        "setting aside {count} of the {total} rows would part {pairs}; ",
        OptionName::Outliers.set_to(count),
        " finds such rows"
    )))
}

/// Two classes that cross when all their rows are there.
struct Conflict {
    classes: Classes,
    cut: Cut,
    /// Whether all rows that the cut rejects are set aside.
    is_parted: bool,
    /// Whether either class has lost or regained rows since the cut was sought.
    is_stale: bool,
    /// The rows that have been of use in showing that the classes cross.
    working: Vec<usize>,
}

/// The rows that are set aside so far.
struct Selection<'a> {
    rows: &'a Rows<'a>,
    watch: &'a dyn Watch,
    attempts: usize,
    conflicts: Vec<Conflict>,
    is_aside: Vec<bool>,
    /// The number of rows that each class still has.
    kept: Vec<usize>,
    /// The number of rows that may still be set aside.
    rows_left: usize,
}

impl<'a> Selection<'a> {
    fn new(
        rows: &'a Rows,
        cuts: Vec<(Classes, Option<Cut>)>,
        allowance: usize,
        watch: &'a dyn Watch,
    ) -> Self {
        let crossing: Vec<Classes> = cuts.iter().map(|&(classes, _)| classes).collect();
        let conflict = |(classes, cut): (Classes, Option<Cut>)| {
            Some(Conflict { classes, cut: cut?, is_parted: false, is_stale: false, working: Vec::new() })
        };
        Self {
            rows,
            watch,
            attempts: cut::attempts(rows, &crossing),
            conflicts: cuts.into_iter().filter_map(conflict).collect(),
            is_aside: vec![false; rows.points.len()],
            kept: (0..rows.classes()).map(|class| rows.of_class(class).len()).collect(),
            rows_left: allowance,
        }
    }

    fn parted(&self) -> usize {
        self.conflicts.iter().filter(|conflict| conflict.is_parted).count()
    }

    fn should_stop(&self) -> bool {
        self.watch.should_stop(Stage::Outliers)
    }

    /// Iterates over the rows that a cut rejects and that are not set aside yet.
    fn needed(&self, cut: &Cut) -> impl Iterator<Item = usize> {
        cut.rejected.iter().copied().filter(|&row| !self.is_aside[row])
    }

    /// Returns whether the allowance covers a cut, and both its classes would keep a row.
    fn can_afford(&self, [first, second]: Classes, cut: &Cut) -> bool {
        let of_first = self.needed(cut).filter(|row| self.rows.of_class(first).contains(row)).count();
        let of_second = self.needed(cut).count() - of_first;
        of_first + of_second <= self.rows_left && of_first < self.kept[first] && of_second < self.kept[second]
    }

    /// Lists the conflicts that are not parted yet, and could be.
    fn affordable(&self) -> Vec<usize> {
        let is_affordable =
            |conflict: &Conflict| !conflict.is_parted && self.can_afford(conflict.classes, &conflict.cut);
        (0..self.conflicts.len()).filter(|&index| is_affordable(&self.conflicts[index])).collect()
    }

    /// Sets a row aside, or puts it back.
    fn set(&mut self, row: usize, is_aside: bool) {
        let class = self.rows.class_of(row);
        let change = if is_aside { -1 } else { 1 };
        self.is_aside[row] = is_aside;
        self.kept[class] = self.kept[class].saturating_add_signed(change);
        self.rows_left = self.rows_left.saturating_add_signed(change);
        for conflict in &mut self.conflicts {
            conflict.is_stale |= conflict.classes.contains(&class);
        }
    }

    fn part(&mut self, index: usize) {
        for row in Vec::from_iter(self.needed(&self.conflicts[index].cut)) {
            self.set(row, true);
        }
        self.conflicts[index].is_parted = true;
    }

    /// Parts the conflicts that need the fewest further rows, with their cuts as they are. A smaller allowance gives the
    /// start of the same sequence.
    fn part_smallest_first(&mut self) {
        while let Some(index) =
            self.affordable().into_iter().min_by_key(|&index| self.needed(&self.conflicts[index].cut).count())
        {
            self.part(index);
        }
    }

    /// Parts conflicts, and puts rows back, until the allowance covers no more.
    fn improve(&mut self) -> Result<(), Failure> {
        loop {
            while self.part_cheapest() {}
            self.put_back_needless_rows()?;
            self.renew_open_cuts();
            if self.affordable().is_empty() {
                return Ok(());
            }
        }
    }

    /// Parts the conflict whose rows cost least, when each row's cost is shared among the conflicts that need it.
    /// Returns `false` if none is affordable.
    fn part_cheapest(&mut self) -> bool {
        let affordable = self.affordable();
        let mut sharers = HashMap::<usize, u32, foldhash::fast::FixedState>::default();
        for &index in &affordable {
            for row in self.needed(&self.conflicts[index].cut) {
                *sharers.entry(row).or_insert(0) += 1;
            }
        }
        let price = |&index: &usize| -> f64 {
            self.needed(&self.conflicts[index].cut).map(|row| 1.0 / f64::from(sharers[&row])).sum()
        };
        let priced = affordable.iter().map(|index| (price(index), *index));
        let Some((price, index)) = priced.min_by(|a, b| a.0.total_cmp(&b.0)) else { return false };
        self.watch.report(Stage::Outliers, self.parted() as f64 / self.conflicts.len() as f64);

        // Another cut may make more use of the rows that are gone, and of those that other conflicts need.
        let Conflict { classes, cut, .. } = &self.conflicts[index];
        if price > 0.0 {
            let cost = |row: usize| {
                let is_own = cut.rejected.binary_search(&row).is_ok();
                1.0 / f64::from(sharers.get(&row).copied().unwrap_or(0) + u32::from(!is_own))
            };
            if let Some(other) = self.seek_cut(*classes, &cost)
                && self.can_afford(*classes, &other)
                && self.needed(&other).map(cost).sum::<f64>() < price
            {
                self.conflicts[index].cut = other;
            }
        }
        self.part(index);
        true
    }

    /// Seeks a cut of the rows that two classes still have.
    fn seek_cut(&self, classes: Classes, cost: &dyn Fn(usize) -> f64) -> Option<Cut> {
        if self.should_stop() {
            return None;
        }
        let cost = |row: usize| (!self.is_aside[row]).then(|| cost(row));
        let should_stop = || self.should_stop();
        Search { rows: self.rows, classes, cost: &cost, attempts: self.attempts, should_stop: &should_stop }
            .run()
    }

    /// Seeks new cuts for the conflicts that are still open, where those might now be affordable.
    fn renew_open_cuts(&mut self) {
        let renew = |conflict: &Conflict| {
            let needed = self.needed(&conflict.cut).count();
            if conflict.is_parted || !conflict.is_stale || needed > HOPELESS_FACTOR * self.rows_left + 2 {
                return None;
            }
            let cut = self.seek_cut(conflict.classes, &|_| 1.0)?;
            let is_better = self.needed(&cut).count() < needed || self.can_afford(conflict.classes, &cut);
            is_better.then_some(cut)
        };
        let cuts: Vec<Option<Cut>> = self.conflicts.par_iter().map(renew).collect();
        for (conflict, cut) in self.conflicts.iter_mut().zip(cuts) {
            conflict.is_stale = false;
            if let Some(cut) = cut {
                conflict.cut = cut;
            }
        }
    }

    /// Puts back each row with which all parted pairs stay apart. A row that is needed stays so as others come back.
    fn put_back_needless_rows(&mut self) -> Result<(), Failure> {
        let mut aside: Vec<usize> = (0..self.is_aside.len()).filter(|&row| self.is_aside[row]).collect();
        // A row that few cuts reject is the likeliest to have its right label.
        aside.sort_by_cached_key(|&row| self.rejecting(row).len());
        for (done, &row) in aside.iter().enumerate() {
            self.watch.report(Stage::Outliers, done as f64 / aside.len() as f64);
            if !self.is_needed(row)? {
                self.set(row, false);
            }
        }
        Ok(())
    }

    /// Lists the parted conflicts whose cuts reject a row.
    fn rejecting(&self, row: usize) -> Vec<usize> {
        let class = self.rows.class_of(row);
        let rejects = |conflict: &Conflict| {
            conflict.is_parted
                && conflict.classes.contains(&class)
                && conflict.cut.rejected.binary_search(&row).is_ok()
        };
        (0..self.conflicts.len()).filter(|&index| rejects(&self.conflicts[index])).collect()
    }

    /// Decides exactly whether a row would make a parted pair cross. Each pair that it would not gets a cut that keeps it.
    fn is_needed(&mut self, row: usize) -> Result<bool, Failure> {
        let rows = self.rows;
        let own_class = rows.class_of(row);
        // The class that the row lies nearest to is the likeliest to settle the question.
        let mut rejecting = self.rejecting(row);
        rejecting.sort_by_cached_key(|&index| {
            let [first, second] = self.conflicts[index].classes;
            let other_class = if first == own_class { second } else { first };
            // Floats that are not negative are ordered as their bits are.
            rows.distance(rows.points[row], rows.mean(other_class)).to_bits()
        });
        for index in rejecting {
            if self.should_stop() {
                return Ok(true);
            }
            let Conflict { classes, cut, working, .. } = &mut self.conflicts[index];
            let is_kept = |other: &usize| !self.is_aside[*other];
            working.retain(is_kept);
            working.extend(classes.iter().filter_map(|&class| rows.of_class(class).find(is_kept)));
            working.push(row);
            match rows.decide(*classes, working, rows.of_pair(*classes).filter(is_kept))? {
                Outcome::Cross(_) => return Ok(true),
                Outcome::Apart(plane) => *cut = Cut::along(rows, *classes, plane),
            }
        }
        Ok(false)
    }
}
