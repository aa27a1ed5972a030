//! All that `views` says of a scene, planar or solid, as JSON and in words.

use std::fmt::{self, Display};

use serde_json::{Value, json};

use super::{SolidView, SolidViews, View, Views};
use crate::exact::arcs::Arcs;
use crate::exact::sweep::maximal_separations;
use crate::{Pair, Result, Scene, require};

/// What a [`Report`] is to hold.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Request {
    /// What a greedy view pays for each separation that it shares with an earlier one (0).
    pub eta: f64,
    /// How many greedy views to keep (all).
    pub count: Option<usize>,
    /// Views of a planar scene to score, in radians.
    pub angles: Vec<f64>,
    /// Views of a solid scene to score.
    pub directions: Vec<[f64; 3]>,
    /// Whether to list each maximal separation, with its cone or its gap.
    pub cones: bool,
}

/// A view of either kind.
#[derive(Clone, Copy, Debug)]
enum Aim {
    Angle(f64),
    Direction([f64; 3]),
}

/// A view, the share that it shows, and the share that it and those before it show.
#[derive(Clone, Copy, Debug)]
struct Row(Aim, f64, f64);

/// A maximal separation, with its other fields and the words that go before its names.
#[derive(Clone, Debug)]
struct Listed {
    groups: [Vec<String>; 2],
    fields: Value,
    words: String,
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
    /// The mean and the least width of a cone; in space, of a gap.
    widths: Option<[f64; 2]>,
    best: Row,
    greedy: Vec<Row>,
    minimum: Vec<Aim>,
    is_confirmed: bool,
    given: Vec<Row>,
    listed: Option<Vec<Listed>>,
    profile: Option<Vec<(f64, f64)>>,
}

fn degrees(angle: f64) -> String {
    match angle.to_degrees() {
        tiny if tiny != 0.0 && tiny.abs() < 0.01 => format!("{tiny:.1e}°"),
        angle => format!("{angle:.2}°"),
    }
}

fn length(width: f64) -> String {
    if (1e-3..1e4).contains(&width) { format!("{width:.4}") } else { format!("{width:.1e}") }
}

/// Only the whole is called 100%.
fn percent(share: f64) -> String {
    format!("{:.1}%", if share < 1.0 { (100.0 * share).min(99.9) } else { 100.0 })
}

fn names(scene: &Scene, pair: &Pair) -> [Vec<String>; 2] {
    pair.sides().map(|side| side.iter().map(|site| scene.bodies()[site].name().into()).collect())
}

impl Aim {
    fn field(&self) -> (&'static str, Value) {
        match self {
            Self::Angle(angle) => ("angle", json!(angle)),
            Self::Direction(direction) => ("direction", json!(direction)),
        }
    }

    fn words(&self) -> String {
        match *self {
            Self::Angle(angle) => degrees(angle),
            Self::Direction([x, y, z]) => format!("({x:.3}, {y:.3}, {z:.3})"),
        }
    }
}

impl Row {
    fn planar(view: View) -> Self {
        Self(Aim::Angle(view.angle), view.informativeness, view.coverage)
    }

    fn solid(all: &SolidViews, views: &[SolidView]) -> Vec<Self> {
        let row = |k: usize| {
            Self(Aim::Direction(views[k].direction), all.coverage(&views[k..=k]), all.coverage(&views[..=k]))
        };
        (0..views.len()).map(row).collect()
    }

    fn value(&self) -> Value {
        let (name, aim) = self.0.field();
        json!({name: aim, "informativeness": self.1, "coverage": self.2})
    }
}

impl Report {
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
        report.greedy.truncate(request.count.unwrap_or(usize::MAX));
        Ok(report)
    }

    fn planar(scene: &Scene, request: &Request) -> Result<Self> {
        require!(
            request.directions.is_empty(),
            "the scene is planar, so a view is an angle and not a direction"
        );
        let views = Views::new(scene)?;
        let (cones, minimum) = (views.cones(), views.minimum());
        let sum: f64 = cones.iter().map(|cone| cone.width * cone.separations as f64).sum();
        let narrowest = cones.iter().map(|cone| cone.width).reduce(f64::min);
        let given = request.angles.iter().enumerate().map(|(k, &angle)| {
            Ok(Row(Aim::Angle(angle), views.informativeness(angle)?, views.coverage(&request.angles[..=k])?))
        });
        let list = |pair: &Pair| {
            let (start, width) = views.cone(pair).map(|cone| (cone.start, cone.width))?;
            let words = format!("from {:>8}, {:>8} wide", degrees(start), degrees(width));
            Some(Listed {
                groups: names(scene, pair),
                fields: json!({"start": start, "width": width}),
                words,
            })
        };
        let bodies = scene.planar()?;
        Ok(Self {
            id: scene.id().map(Into::into),
            separations: views.separations(),
            counts_all: views.counts_all(),
            widths: narrowest.map(|narrowest| [sum / views.separations() as f64, narrowest]),
            best: Row::planar(views.best()),
            greedy: views.greedy(request.eta)?.into_iter().map(Row::planar).collect(),
            is_confirmed: views.coverage(&minimum)? == 1.0,
            minimum: minimum.into_iter().map(Aim::Angle).collect(),
            given: given.collect::<Result<_>>()?,
            listed: request
                .cones
                .then(|| maximal_separations(&Arcs::new(&bodies)).iter().filter_map(list).collect()),
            profile: request.cones.then(|| views.profile()),
        })
    }

    fn solid(scene: &Scene, request: &Request) -> Result<Self> {
        require!(request.angles.is_empty(), "the scene is solid, so a view is a direction and not an angle");
        let all = SolidViews::new(scene)?;
        let (greedy, minimum) = (Row::solid(&all, &all.greedy(request.eta)?), all.minimum());
        let given =
            request.directions.iter().map(|&direction| all.view(direction)).collect::<Result<Vec<_>>>()?;
        let gaps: Vec<_> = (0..all.separations().len()).map(|k| all.gap(k)).collect();
        let widths = || gaps.iter().map(|gap| gap.map_or(0.0, |gap| gap.width));
        let list = |(k, (pair, width)): (usize, (&Pair, f64))| {
            let shows = |&view: &usize| minimum[view].shows.iter().any(|gap| gap.separation == k);
            let views: Vec<usize> = (0..minimum.len()).filter(shows).collect();
            let numbers: Vec<_> = views.iter().map(|view| (view + 1).to_string()).collect();
            let words = format!("{:>8} wide, in views {:<8}", length(width), numbers.join(","));
            let fields = json!({"normal": gaps[k].map(|gap| gap.normal), "width": width, "views": views});
            Listed { groups: names(scene, pair), fields, words }
        };
        let none = Row(Aim::Direction([0.0, 0.0, 1.0]), all.coverage(&[]), all.coverage(&[]));
        Ok(Self {
            id: scene.id().map(Into::into),
            separations: gaps.len() as u64,
            counts_all: false,
            widths: widths().reduce(f64::min).map(|least| [widths().sum::<f64>() / gaps.len() as f64, least]),
            best: greedy.first().copied().unwrap_or(none),
            greedy,
            is_confirmed: all.coverage(&minimum) == 1.0,
            minimum: minimum.iter().map(|view| Aim::Direction(view.direction)).collect(),
            given: Row::solid(&all, &given),
            listed: request
                .cones
                .then(|| all.separations().iter().zip(widths()).enumerate().map(list).collect()),
            profile: None,
        })
    }

    /// Whether the fewest views, as written, show every separation.
    pub fn is_confirmed(&self) -> bool {
        self.is_confirmed
    }

    /// What has a width.
    fn noun(&self) -> &'static str {
        if matches!(self.best.0, Aim::Angle(_)) { "cone" } else { "gap" }
    }

    /// One line of JSON.
    pub fn to_json(&self) -> String {
        let (noun, mut fields) = (self.noun(), serde_json::Map::new());
        let mut put = |name: &str, value: Value| drop(fields.insert(name.into(), value));
        let rows = |rows: &[Row]| rows.iter().map(Row::value).collect();
        self.id.iter().for_each(|id| put("id", json!(id)));
        put("separations", json!(self.separations));
        put("counted", json!(if self.counts_all { "all" } else { "maximal" }));
        put(&format!("mean_{noun}"), json!(self.widths.map(|widths| widths[0])));
        put(&format!("narrowest_{noun}"), json!(self.widths.map(|widths| widths[1])));
        put("best", self.best.value());
        put("greedy", rows(&self.greedy));
        put("minimum", self.minimum.iter().map(|aim| aim.field().1).collect());
        put("minimum_confirmed", json!(self.is_confirmed));
        if !self.given.is_empty() {
            put("given", rows(&self.given));
        }
        let entry = |listed: &Listed| {
            let mut entry = json!({"groups": listed.groups});
            listed
                .fields
                .as_object()
                .into_iter()
                .flatten()
                .for_each(|(name, value)| entry[name] = value.clone());
            entry
        };
        self.listed.iter().for_each(|listed| put(&format!("{noun}s"), listed.iter().map(entry).collect()));
        self.profile.iter().for_each(|profile| put("profile", json!(profile)));
        Value::Object(fields).to_string()
    }
}

impl Display for Report {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.id.iter().try_for_each(|id| writeln!(out, "{id}:"))?;
        let Some(widths) = self.widths else {
            return write!(out, "no two groups are apart, so no view is needed");
        };
        let (noun, is_planar) = (self.noun(), matches!(self.best.0, Aim::Angle(_)));
        let rows = |out: &mut fmt::Formatter<'_>, rows: &[Row]| {
            let room = if is_planar { 8 } else { 24 };
            rows.iter().try_for_each(|&Row(aim, own, all)| {
                write!(
                    out,
                    "\n  {:>room$}  {:>6} alone  {:>6} so far",
                    aim.words(),
                    percent(own),
                    percent(all)
                )
            })
        };
        let counted = if self.counts_all { "all are counted" } else { "only the maximal ones are counted" };
        let [mean, narrowest] = widths.map(if is_planar { degrees } else { length });
        writeln!(out, "separations: {} ({counted})", self.separations)?;
        writeln!(out, "{noun}s: mean {mean}, narrowest {narrowest}")?;
        writeln!(out, "best view: {}, certifying {}", self.best.0.words(), percent(self.best.1))?;
        write!(out, "greedy views: {}", self.greedy.len())?;
        rows(out, &self.greedy)?;
        let aims: Vec<_> = self.minimum.iter().map(Aim::words).collect();
        let (found, caveat) =
            (if is_planar { "" } else { " found" }, if self.is_confirmed { "" } else { ", not confirmed" });
        write!(out, "\nfewest views{found}: {}{caveat} ({})", aims.len(), aims.join(", "))?;
        if !self.given.is_empty() {
            write!(out, "\ngiven views:")?;
            rows(out, &self.given)?;
        }
        self.listed.iter().try_for_each(|_| write!(out, "\n{noun}s of the maximal separations:"))?;
        self.listed.iter().flatten().try_for_each(|Listed { groups: [a, b], words, .. }| {
            write!(out, "\n  {words}  {} | {}", a.join(", "), b.join(", "))
        })
    }
}
