//! A figure as one HTML file. The page holds the scene as data, and its script draws it at any zoom.

use glam::DVec2;
use separoid_core::exact::polygon::{Difference, hull};
use separoid_core::exact::solid::{Hull, Solids};
use separoid_core::scene::{Point, bounds};
use separoid_core::table::site_pairs;
use separoid_core::{Group, Kind, Pair, Relation, Result, Scene, Sets};
use serde_json::{Value, json};

use super::layout::labels::Label;
use super::layout::overlay::positions;
use super::layout::zones::Drawn;
use super::layout::{Layout, Panel, solid};
use super::{Figure, svg, text};

/// The most sites, summed over relations, that a page holds: a few megabytes.
const MOST_MENTIONS: usize = 500_000;
/// The most members of one zone that a page holds.
const MOST_MEMBERS: usize = 2_000;

pub fn document(figure: &Figure, layout: &Layout) -> Result<String> {
    let paragraph =
        |words: &str, class: &str| format!("<p class={class}>{}</p>", text::escape(&text::visible(words)));
    let paragraphs = layout.content.paragraphs.iter();
    let caption: String =
        paragraphs.map(|p| paragraph(&p.text, if p.small { "small" } else { "lead" })).collect();
    let still = svg::document(figure, layout);
    Ok(format!(
        include_str!("page.html"),
        title = text::escape(&figure.name()),
        style = include_str!("page.css"),
        caption = caption,
        still = still.split_once('\n').map_or("", |(_declaration, drawing)| drawing),
        // No name can then end the element, or open a comment in it.
        data = data(figure, layout)?.to_string().replace('<', "\\u003c"),
        script = [
            include_str!("exact.js"),
            include_str!("camera.js"),
            include_str!("stage.js"),
            include_str!("panel.js")
        ]
        .concat(),
    ))
}

fn sites(group: Group) -> Value {
    group.iter().collect()
}

fn data(figure: &Figure, layout: &Layout) -> Result<Value> {
    let (scene, panels) = (&layout.scene, &layout.content.panels);
    let mut bodies = Vec::new();
    for (k, (body, colour)) in scene.bodies().iter().zip(&layout.colours).enumerate() {
        bodies.push(json!({
            "name": text::visible(body.name()),
            "fill": colour.fill.to_string(),
            "opacity": svg::opacity(&panels[0], k, colour),
            "outline": colour.outline.to_string(),
            "ink": colour.ink.to_string(),
            "repeat": panels[0].repeats.contains(k),
        }));
    }
    let (mut relations, whole) = relations(figure, scene)?;
    let has_input = !relations.is_empty();
    if !has_input {
        let shown = panels.iter().flat_map(|panel| &panel.view).flat_map(|view| &view.shows);
        relations.extend(shown.map(|&pair| (Relation { kind: Kind::Apart, pair }, true)));
    }
    let relation = |(Relation { kind, pair }, holds): &(Relation, bool)| json!({"kind": kind.name(), "groups": pair.sides().map(sites), "holds": holds});
    let mut data = json!({
        "relations": relations.iter().map(relation).collect::<Value>(),
        "hasInput": has_input,
        "whole": whole,
        "narrowest": narrowest(scene, &relations)?.map(|pair| pair.sides().map(sites)),
    });
    if scene.dimension() == 3 {
        for (body, points) in bodies.iter_mut().zip(scene.solid()?) {
            let Hull { dimension, corners, triangles } = Hull::new(points);
            body["vertices"] = json!(corners);
            body["triangles"] = json!(triangles[..if dimension == 3 { triangles.len() } else { 0 }]);
        }
        let views = panels.iter().flat_map(|panel| &panel.view);
        data["views"] = views.map(|view| json!([view.right.to_array(), view.up.to_array()])).collect();
        data["light"] = json!({"toward": solid::LIGHT.to_array(), "shades": solid::SHADES, "deepest": svg::DEEPEST_SHADE});
    } else {
        bodies
            .iter_mut()
            .zip(scene.planar()?)
            .for_each(|(body, points)| body["vertices"] = json!(hull(points)));
        data["plan"] = plan(figure.sets, &panels[0]);
    }
    data["bodies"] = bodies.into();
    Ok(data)
}

/// Where the still figure has its text and zones, in pixels from the top left corner of the bodies' box.
fn plan(sets: Option<&Sets>, panel: &Panel) -> Value {
    let label = |label: &Label| {
        let (at, tip) = (label.rect.centre.to_array(), label.leader.map(|leader| leader[1].to_array()));
        json!({"body": label.body, "lines": label.lines, "size": label.size, "at": at, "tip": tip})
    };
    let tags = panel.marks.iter().filter(|mark| mark.style.is_of_zone()).map(|mark| {
        let (at, tip) = (mark.rect.centre.to_array(), mark.point.map(|point| point.to_array()));
        json!({"body": null, "lines": [mark.tag], "size": 10, "at": at, "tip": tip})
    });
    let zone = |Drawn { sites: zone, loops, proof, .. }: &Drawn| {
        let data = sets.and_then(|sets| sets.zone(*zone));
        let members = data.iter().flat_map(|zone| &zone.members).take(MOST_MEMBERS);
        json!({
            "sites": sites(*zone),
            "loops": loops.iter().map(|run| run.iter().map(DVec2::to_array).map(|p| json!(p)).collect::<Value>()).collect::<Value>(),
            "count": data.map_or(0.0, |zone| zone.count),
            "members": members.map(|member| text::visible(member)).collect::<Value>(),
            "proof": proof.as_deref().map(text::visible),
        })
    };
    let missing = sets.iter().flat_map(|sets| sets.zones());
    let missing = missing.filter(|zone| panel.zones.iter().all(|drawn| drawn.sites != zone.sites));
    json!({
        "side": 2.0 * panel.frame.bounds().half.max_element(),
        "extent": panel.extent.corners().map(|corner| corner.to_array()),
        "labels": panel.labels.iter().map(label).chain(tags).collect::<Value>(),
        "zones": panel.zones.iter().map(zone).collect::<Value>(),
        "missing": missing.map(|zone| json!({"sites": sites(zone.sites), "count": zone.count})).collect::<Value>(),
    })
}

/// What the input says, numbered as the bodies, each with whether it holds; and whether that is all it says.
/// The broken relations come first, and then those of the fewest sites.
fn relations(figure: &Figure, scene: &Scene) -> Result<(Vec<(Relation, bool)>, bool)> {
    let (names, mut all) = (scene.names(), Vec::new());
    let renumbered = |relation: Relation, to: &[usize]| Relation {
        pair: relation.pair.renumbered(|site| to[site]),
        ..relation
    };
    let of_sets = figure.sets.map(Sets::pairwise);
    let mut broken = match (&of_sets, figure.broken) {
        (Some(table), _) => separoid_core::exact::check(scene, table)?.broken,
        (None, Some((table, broken))) => {
            let to = positions(&names, table)?;
            broken.iter().map(|&relation| renumbered(relation, &to)).collect()
        }
        (None, None) => Vec::new(),
    };
    broken.sort_unstable();
    let table = of_sets.as_ref().or(figure.table);
    if let Some(table) = table {
        let to = positions(&names, table)?;
        let relations = table.relations().map(|relation| renumbered(relation, &to));
        all.extend(relations.filter(|relation| broken.binary_search(relation).is_err()).map(|r| (r, true)));
    }
    all.extend(broken.into_iter().map(|relation| (relation, false)));
    all.sort_by_cached_key(|(Relation { kind, pair }, holds)| {
        (i64::from(*holds) << 32) + 2 * pair.sites().len() as i64 + i64::from(*kind == Kind::Apart)
    });
    let (count, mut mentions) = (all.len(), 0);
    all.retain(|(relation, _)| {
        mentions += relation.pair.sites().len();
        mentions <= MOST_MENTIONS
    });
    let whole = table.is_some() && all.len() == count;
    Ok((all, whole))
}

/// Of the separations that hold, and the pairs of bodies that are apart, the one with the narrowest gap.
fn narrowest(scene: &Scene, relations: &[(Relation, bool)]) -> Result<Option<Pair>> {
    let listed = relations.iter().filter(|(relation, holds)| *holds && relation.kind == Kind::Apart);
    let groups = listed.map(|(relation, _)| relation.pair).filter(|pair| pair.sites().len() > 2);
    type Gap<'a> = Box<dyn Fn(&Pair) -> Option<f64> + 'a>;
    let gap: Gap = if scene.dimension() == 3 {
        let solids = Solids::new(scene)?;
        Box::new(move |pair| solids.measure(pair, 1.0).ok().filter(|m| m.0 == Kind::Apart).map(|m| m.1))
    } else {
        let hulls: Vec<_> = scene.planar()?.into_iter().map(hull).collect();
        let [low, high] = bounds(hulls.iter().flatten());
        let side = (high[0] - low[0]).max(high[1] - low[1]).clamp(f64::MIN_POSITIVE, f64::MAX);
        Box::new(move |pair| {
            let union =
                |group: Group| hull(&group.iter().flat_map(|k| &hulls[k]).copied().collect::<Vec<Point>>());
            let difference = Difference::new(&union(pair.a), &union(pair.b));
            difference.is_apart().then(|| difference.margin(side))
        })
    };
    let gaps = site_pairs(scene.bodies().len()).chain(groups).filter_map(|pair| Some((pair, gap(&pair)?)));
    Ok(super::layout::shape::least_by(gaps, |(_, gap)| *gap).map(|(pair, _)| pair))
}
