//! Builds the JSON that the page's script reads: the bodies, the relations, and either the views of a solid
//! scene or the plan of a planar one. Coordinates of bodies are the scene's own, without rounding.

use glam::DVec2;
use separoid_core::exact::polygon::hull;
use separoid_core::exact::solid::Hull;
use separoid_core::{Group, Kind, Pair, Relation, Result, Sets};
use serde_json::{Value, json};

use super::relations::{self, CheckedRelation, InputRelations};
use crate::figure::Figure;
use crate::layout::labels::Label;
use crate::layout::marks::{Mark, TAG_FONT_SIZE};
use crate::layout::panel::{DrawnZone, Panel};
use crate::layout::plot::DrawnPlot;
use crate::layout::{Layout, shading};
use crate::{svg, text};

/// The maximum number of members of one zone that a page holds.
const MAX_MEMBERS: usize = 2_000;

pub fn to_json(figure: &Figure, layout: &Layout) -> Result<Value> {
    let scene = &layout.scene;
    let panels = &layout.content.panels;
    let views = panels.iter().filter_map(|panel| panel.view.as_ref());

    let InputRelations { mut relations, is_complete } = relations::of_input(figure, scene)?;
    let has_input = !relations.is_empty();
    if !has_input {
        // A solid scene can still list the separations that its views show.
        for &pair in views.clone().flat_map(|view| &view.separations) {
            relations.push(CheckedRelation { relation: Relation { kind: Kind::Apart, pair }, holds: true });
        }
    }
    let mut data = json!({
        "relations": relations.iter().map(relation_json).collect::<Value>(),
        "hasInput": has_input,
        "whole": is_complete,
        "narrowest": relations::narrowest_separation(scene, &relations)?.map(pair_json),
    });

    let mut bodies: Vec<Value> = (0..scene.bodies().len()).map(|body| body_json(layout, body)).collect();
    if scene.dimension() == 3 {
        for (body, points) in bodies.iter_mut().zip(scene.solid()?) {
            let hull = Hull::new(points);
            body["vertices"] = json!(hull.corners);
            // A flat body is not shaded.
            body["triangles"] = if hull.dimension == 3 { json!(hull.triangles) } else { json!([]) };
        }
        data["views"] = views.map(|view| json!([view.right.to_array(), view.up.to_array()])).collect();
        data["light"] = json!({
            "toward": shading::LIGHT.to_array(),
            "shades": shading::SHADES,
            "deepest": svg::bodies::MAX_SHADE_OPACITY,
        });
    } else {
        for (body, points) in bodies.iter_mut().zip(scene.planar()?) {
            body["vertices"] = json!(hull(points));
        }
        data["plan"] = plan_json(figure.sets, &panels[0]);
    }
    data["bodies"] = bodies.into();
    Ok(data)
}

fn group_json(group: Group) -> Value {
    group.iter().collect()
}

fn pair_json(pair: Pair) -> Value {
    json!(pair.sides().map(group_json))
}

fn point_json(point: DVec2) -> Value {
    json!(point.to_array())
}

fn relation_json(CheckedRelation { relation, holds }: &CheckedRelation) -> Value {
    json!({"kind": relation.kind.name(), "groups": pair_json(relation.pair), "holds": holds})
}

/// Returns the name and the colours of a body, as the still figure has them.
fn body_json(layout: &Layout, body: usize) -> Value {
    let panel = &layout.content.panels[0];
    let colour = &layout.colours[body];
    json!({
        "name": text::visible(layout.scene.bodies()[body].name()),
        "fill": colour.fill.to_string(),
        "opacity": svg::bodies::fill_opacity(panel, body, colour),
        "outline": colour.outline.to_string(),
        "ink": colour.ink.to_string(),
        "repeat": panel.duplicates.contains(body),
    })
}

/// Returns the *plan* of a planar figure: where the still figure has its text and its zones, in pixels from
/// the top left corner of the box around the bodies.
fn plan_json(sets: Option<&Sets>, panel: &Panel) -> Value {
    let zone_tags = panel.marks.iter().filter(|mark| mark.style.is_of_zone()).map(tag_json);
    let mut missing_zones = Vec::new();
    for zone in sets.iter().flat_map(|sets| sets.zones()) {
        let is_drawn = panel.zones.iter().any(|drawn| drawn.sites == zone.sites);
        if !is_drawn {
            missing_zones.push(json!({"sites": group_json(zone.sites), "count": zone.count}));
        }
    }
    json!({
        "side": panel.frame.bounds().size().max_element(),
        "extent": panel.extent.corners().map(point_json),
        "labels": panel.labels.iter().map(label_json).chain(zone_tags).collect::<Value>(),
        "zones": panel.zones.iter().map(|zone| zone_json(sets, zone)).collect::<Value>(),
        "missing": missing_zones,
        "universe": panel.universe.map(|rect| rect.corners().map(point_json)),
        "plot": panel.plot.as_ref().map(plot_json),
    })
}

fn plot_json(DrawnPlot { points, scales, .. }: &DrawnPlot) -> Value {
    // A thousandth of a pixel is fine enough for a deep zoom, and keeps the page small.
    let rounded = |place: &DVec2| point_json((*place * 1e3).round() / 1e3);
    let by_body = |all: &[Vec<DVec2>]| -> Value {
        all.iter().map(|own| own.iter().map(rounded).collect::<Value>()).collect()
    };
    json!({
        "axes": scales,
        "dots": by_body(&points.dots),
        "radius": points.dot_radius,
        "crosses": by_body(&points.crosses),
    })
}

fn label_json(label: &Label) -> Value {
    json!({
        "body": label.body(),
        "lines": label.lines,
        "size": label.font_size,
        "at": point_json(label.rect.centre),
        "tip": label.leader.map(|[_, tip]| point_json(tip)),
    })
}

/// Returns the tag of a zone in the form of a label.
fn tag_json(mark: &Mark) -> Value {
    json!({
        "body": null,
        "lines": [mark.tag],
        "size": TAG_FONT_SIZE,
        "at": point_json(mark.rect.centre),
        "tip": mark.point.map(point_json),
    })
}

fn zone_json(sets: Option<&Sets>, drawn: &DrawnZone) -> Value {
    let zone = sets.and_then(|sets| sets.zone(drawn.sites));
    let members = zone.iter().flat_map(|zone| &zone.members).take(MAX_MEMBERS);
    let loop_json = |outline: &Vec<DVec2>| outline.iter().copied().map(point_json).collect::<Value>();
    json!({
        "sites": group_json(drawn.sites),
        "loops": drawn.loops.iter().map(loop_json).collect::<Value>(),
        "count": zone.map_or(0.0, |zone| zone.count),
        "members": members.map(|member| text::visible(member)).collect::<Value>(),
        "proof": drawn.proof.as_deref().map(text::visible),
    })
}
