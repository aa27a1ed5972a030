//! The report of the `views` command, for a planar or a solid scene, as JSON and as text.
//!
//! It only gathers and formats what [`Views`] and [`SolidViews`] compute. The coverage of the fewest views is
//! computed again from the directions as they are written, and the report says whether that confirms them.

use std::fmt::{self, Display};

use serde_json::{Value, json};

use super::{Gap, SolidView, SolidViews, View, Views};
use crate::exact::arcs::Arcs;
use crate::exact::sweep::maximal_separations;
use crate::{Pair, Result, Scene, require};

/// What a [`Report`] is to hold.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Request {
    /// The penalty of a greedy view for each separation that it shares with an earlier one. The default is 0.
    pub eta: f64,
    /// The number of greedy views to keep. By default all are kept.
    pub count: Option<usize>,
    /// Views of a planar scene to score, in radians.
    pub angles: Vec<f64>,
    /// Views of a solid scene to score.
    pub directions: Vec<[f64; 3]>,
    /// Whether to list each maximal separation, with its cone or its gap.
    pub cones: bool,
}

/// The direction of a view of either kind of scene.
#[derive(Clone, Copy, Debug)]
enum Direction {
    Planar { angle: f64 },
    Solid([f64; 3]),
}

/// One view in a list of views.
#[derive(Clone, Copy, Debug)]
struct Row {
    direction: Direction,
    /// The fraction of the separations that this view shows.
    informativeness: f64,
    /// The fraction of the separations that this view or one before it shows.
    coverage: f64,
}

/// A summary of the widths of the cones or, in space, of the gaps.
#[derive(Clone, Copy, Debug)]
struct Widths {
    mean: f64,
    narrowest: f64,
}

/// A maximal separation as the report lists it.
#[derive(Clone, Debug)]
struct ListedSeparation {
    /// The names of the sites on each side.
    groups: [Vec<String>; 2],
    witness: Witness,
}

/// The place from which a listed separation is seen.
#[derive(Clone, Debug)]
enum Witness {
    /// The cone of a planar separation, in radians.
    Cone { start: f64, width: f64 },
    /// The widest gap of a solid separation, and the positions of those of the fewest views that show it. A gap
    /// that is too thin to measure has no normal.
    Gap { normal: Option<[f64; 3]>, width: f64, views: Vec<usize> },
}

/// The best view, a greedy cover and the fewest views of a planar or a solid scene. It displays as text.
///
/// ```
/// use separoid_core::{Generator, views::{Report, Request}};
/// let report = Report::new(&Generator::solid(4, 0).scene(0)?, &Request::default())?;
/// assert!(report.is_confirmed() && report.to_json().contains("\"minimum\":[["));
/// # Ok::<(), separoid_core::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Report {
    id: Option<String>,
    separations: u64,
    counts_all: bool,
    /// This is `None` when no two groups are apart.
    widths: Option<Widths>,
    best: Row,
    greedy: Vec<Row>,
    minimum: Vec<Direction>,
    is_confirmed: bool,
    /// The views that the request asked to score.
    given: Vec<Row>,
    /// The maximal separations, if the request asked for them.
    listed: Option<Vec<ListedSeparation>>,
    /// The steps of [`Views::profile`], which come with the list of a planar scene.
    profile: Option<Vec<(f64, f64)>>,
}

/// Formats an angle in degrees. An angle that is not zero is never shown as zero.
fn degrees(radians: f64) -> String {
    let angle = radians.to_degrees();
    let is_tiny = angle != 0.0 && angle.abs() < 0.01;
    if is_tiny { format!("{angle:.1e}°") } else { format!("{angle:.2}°") }
}

/// Formats a length, with an exponent if it is very small or very large.
fn length(width: f64) -> String {
    if (1e-3..1e4).contains(&width) { format!("{width:.4}") } else { format!("{width:.1e}") }
}

/// Formats a fraction as a percentage. Nothing less than the whole is rounded up to 100%.
fn percent(fraction: f64) -> String {
    let percentage = if fraction < 1.0 { (100.0 * fraction).min(99.9) } else { 100.0 };
    format!("{percentage:.1}%")
}

impl Direction {
    /// Returns the name of the JSON field that holds this kind of direction.
    fn field_name(self) -> &'static str {
        match self {
            Self::Planar { .. } => "angle",
            Self::Solid(_) => "direction",
        }
    }

    fn to_value(self) -> Value {
        match self {
            Self::Planar { angle } => json!(angle),
            Self::Solid(direction) => json!(direction),
        }
    }

    fn to_text(self) -> String {
        match self {
            Self::Planar { angle } => degrees(angle),
            Self::Solid([x, y, z]) => format!("({x:.3}, {y:.3}, {z:.3})"),
        }
    }
}

impl Row {
    fn planar(View { angle, informativeness, coverage }: View) -> Self {
        Self { direction: Direction::Planar { angle }, informativeness, coverage }
    }

    /// Returns a row for each of a sequence of solid views.
    fn solid(solid_views: &SolidViews, views: &[SolidView]) -> Vec<Self> {
        let row = |k: usize| Self {
            direction: Direction::Solid(views[k].direction),
            informativeness: solid_views.coverage(&views[k..=k]),
            coverage: solid_views.coverage(&views[..=k]),
        };
        (0..views.len()).map(row).collect()
    }

    fn to_value(self) -> Value {
        let name = self.direction.field_name();
        json!({name: self.direction.to_value(), "informativeness": self.informativeness, "coverage": self.coverage})
    }
}

impl ListedSeparation {
    fn new(scene: &Scene, pair: &Pair, witness: Witness) -> Self {
        let groups =
            pair.sides().map(|side| side.iter().map(|site| scene.bodies()[site].name().into()).collect());
        Self { groups, witness }
    }

    /// Lists the maximal separations of a planar scene with their cones.
    fn planar(scene: &Scene, views: &Views) -> Result<Vec<Self>> {
        let mut listed = Vec::new();
        for pair in maximal_separations(&Arcs::new(&scene.planar()?)) {
            if let Some(cone) = views.cone(&pair) {
                listed.push(Self::new(scene, &pair, Witness::Cone { start: cone.start, width: cone.width }));
            }
        }
        Ok(listed)
    }

    /// Lists the separations of a solid scene, each with its gap and with the views in `minimum` that show it.
    fn solid(scene: &Scene, separations: &[Pair], gaps: &[Option<Gap>], minimum: &[SolidView]) -> Vec<Self> {
        let mut listed = Vec::new();
        for (position, (pair, gap)) in separations.iter().zip(gaps).enumerate() {
            let shows_it = |&view: &usize| minimum[view].shows.iter().any(|gap| gap.separation == position);
            let witness = Witness::Gap {
                normal: gap.map(|gap| gap.normal),
                width: gap.map_or(0.0, |gap| gap.width),
                views: (0..minimum.len()).filter(shows_it).collect(),
            };
            listed.push(Self::new(scene, pair, witness));
        }
        listed
    }

    fn to_value(&self) -> Value {
        let groups = &self.groups;
        match &self.witness {
            Witness::Cone { start, width } => json!({"groups": groups, "start": start, "width": width}),
            Witness::Gap { normal, width, views } => {
                json!({"groups": groups, "normal": normal, "width": width, "views": views})
            }
        }
    }
}

impl Display for ListedSeparation {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &self.witness {
            Witness::Cone { start, width } => {
                write!(out, "from {:>8}, {:>8} wide", degrees(*start), degrees(*width))?
            }
            Witness::Gap { width, views, .. } => {
                // The text counts views from 1, and the JSON from 0.
                let numbers: Vec<_> = views.iter().map(|view| (view + 1).to_string()).collect();
                write!(out, "{:>8} wide, in views {:<8}", length(*width), numbers.join(","))?;
            }
        }
        let [a, b] = &self.groups;
        write!(out, "  {} | {}", a.join(", "), b.join(", "))
    }
}

impl Report {
    /// Computes the report on a scene.
    ///
    /// # Errors
    /// The scene is neither planar nor solid, or the request is out of range or meant for the other kind.
    pub fn new(scene: &Scene, request: &Request) -> Result<Self> {
        let dimension = scene.dimension();
        require!(
            matches!(dimension, 2 | 3),
            "the scene has {dimension} dimensions, and views need 2 or 3; `reconstruct` makes such a scene"
        );
        let mut report =
            if dimension == 3 { Self::solid(scene, request)? } else { Self::planar(scene, request)? };
        if let Some(count) = request.count {
            report.greedy.truncate(count);
        }
        Ok(report)
    }

    fn planar(scene: &Scene, request: &Request) -> Result<Self> {
        require!(
            request.directions.is_empty(),
            "the scene is planar, so a view is an angle and not a direction"
        );
        let views = Views::new(scene)?;
        let greedy = views.greedy(request.eta)?;
        let minimum = views.minimum();
        let mut given = Vec::new();
        for (k, &angle) in request.angles.iter().enumerate() {
            let informativeness = views.informativeness(angle)?;
            let coverage = views.coverage(&request.angles[..=k])?;
            given.push(Row::planar(View { angle, informativeness, coverage }));
        }
        let cones = views.cones();
        let total_width: f64 = cones.iter().map(|cone| cone.width * cone.separations as f64).sum();
        let narrowest = cones.iter().map(|cone| cone.width).reduce(f64::min);
        Ok(Self {
            id: scene.id().map(Into::into),
            separations: views.separations(),
            counts_all: views.counts_all(),
            widths: narrowest
                .map(|narrowest| Widths { mean: total_width / views.separations() as f64, narrowest }),
            best: Row::planar(views.best()),
            greedy: greedy.into_iter().map(Row::planar).collect(),
            is_confirmed: views.coverage(&minimum)? == 1.0,
            minimum: minimum.into_iter().map(|angle| Direction::Planar { angle }).collect(),
            given,
            listed: if request.cones { Some(ListedSeparation::planar(scene, &views)?) } else { None },
            profile: request.cones.then(|| views.profile()),
        })
    }

    fn solid(scene: &Scene, request: &Request) -> Result<Self> {
        require!(request.angles.is_empty(), "the scene is solid, so a view is a direction and not an angle");
        let views = SolidViews::new(scene)?;
        let greedy = Row::solid(&views, &views.greedy(request.eta)?);
        let minimum = views.minimum();
        let given: Vec<SolidView> =
            request.directions.iter().map(|&direction| views.view(direction)).collect::<Result<_>>()?;
        let gaps: Vec<_> = (0..views.separations().len()).map(|position| views.gap(position)).collect();
        let widths: Vec<f64> = gaps.iter().map(|gap| gap.map_or(0.0, |gap| gap.width)).collect();
        let total_width: f64 = widths.iter().sum();
        let narrowest = widths.into_iter().reduce(f64::min);
        // Where no view shows anything, the view along the z axis is as good as any.
        let useless = Row {
            direction: Direction::Solid([0.0, 0.0, 1.0]),
            informativeness: views.coverage(&[]),
            coverage: views.coverage(&[]),
        };
        Ok(Self {
            id: scene.id().map(Into::into),
            separations: gaps.len() as u64,
            counts_all: false,
            widths: narrowest.map(|narrowest| Widths { mean: total_width / gaps.len() as f64, narrowest }),
            best: greedy.first().copied().unwrap_or(useless),
            greedy,
            is_confirmed: views.coverage(&minimum) == 1.0,
            minimum: minimum.iter().map(|view| Direction::Solid(view.direction)).collect(),
            given: Row::solid(&views, &given),
            listed: request
                .cones
                .then(|| ListedSeparation::solid(scene, views.separations(), &gaps, &minimum)),
            profile: None,
        })
    }

    /// Whether the fewest views, as written, show every separation.
    pub fn is_confirmed(&self) -> bool {
        self.is_confirmed
    }

    fn is_planar(&self) -> bool {
        matches!(self.best.direction, Direction::Planar { .. })
    }

    /// Returns the word for the thing whose width is reported.
    fn witness_name(&self) -> &'static str {
        if self.is_planar() { "cone" } else { "gap" }
    }

    /// The report as one line of JSON.
    pub fn to_json(&self) -> String {
        let witness = self.witness_name();
        let rows = |rows: &[Row]| rows.iter().map(|row| row.to_value()).collect();
        // The fields keep the order in which they are set.
        let mut report = json!({});
        if let Some(id) = &self.id {
            report["id"] = json!(id);
        }
        report["separations"] = json!(self.separations);
        report["counted"] = json!(if self.counts_all { "all" } else { "maximal" });
        report[format!("mean_{witness}")] = json!(self.widths.map(|widths| widths.mean));
        report[format!("narrowest_{witness}")] = json!(self.widths.map(|widths| widths.narrowest));
        report["best"] = self.best.to_value();
        report["greedy"] = rows(&self.greedy);
        report["minimum"] = self.minimum.iter().map(|direction| direction.to_value()).collect();
        report["minimum_confirmed"] = json!(self.is_confirmed);
        if !self.given.is_empty() {
            report["given"] = rows(&self.given);
        }
        if let Some(listed) = &self.listed {
            report[format!("{witness}s")] = listed.iter().map(ListedSeparation::to_value).collect();
        }
        if let Some(profile) = &self.profile {
            report["profile"] = json!(profile);
        }
        report.to_string()
    }

    /// Writes each row on a new line, in aligned columns.
    fn write_rows(&self, out: &mut fmt::Formatter<'_>, rows: &[Row]) -> fmt::Result {
        let column_width = if self.is_planar() { 8 } else { 24 };
        for row in rows {
            let direction = row.direction.to_text();
            let alone = percent(row.informativeness);
            let so_far = percent(row.coverage);
            write!(out, "\n  {direction:>column_width$}  {alone:>6} alone  {so_far:>6} so far")?;
        }
        Ok(())
    }
}

impl Display for Report {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        if let Some(id) = &self.id {
            writeln!(out, "{id}:")?;
        }
        let Some(Widths { mean, narrowest }) = self.widths else {
            return write!(out, "no two groups are apart, so no view is needed");
        };
        let witness = self.witness_name();
        let counted = if self.counts_all { "all are counted" } else { "only the maximal ones are counted" };
        let format_width = if self.is_planar() { degrees } else { length };
        writeln!(out, "separations: {} ({counted})", self.separations)?;
        writeln!(out, "{witness}s: mean {}, narrowest {}", format_width(mean), format_width(narrowest))?;
        let best = self.best;
        writeln!(
            out,
            "best view: {}, certifying {}",
            best.direction.to_text(),
            percent(best.informativeness)
        )?;
        write!(out, "greedy views: {}", self.greedy.len())?;
        self.write_rows(out, &self.greedy)?;

        // Only in the plane is the cover known to be the smallest.
        let found = if self.is_planar() { "" } else { " found" };
        let caveat = if self.is_confirmed { "" } else { ", not confirmed" };
        let directions: Vec<_> = self.minimum.iter().map(|direction| direction.to_text()).collect();
        write!(out, "\nfewest views{found}: {}{caveat} ({})", directions.len(), directions.join(", "))?;
        if !self.given.is_empty() {
            write!(out, "\ngiven views:")?;
            self.write_rows(out, &self.given)?;
        }
        if let Some(listed) = &self.listed {
            write!(out, "\n{witness}s of the maximal separations:")?;
            for separation in listed {
                write!(out, "\n  {separation}")?;
            }
        }
        Ok(())
    }
}
