//! Lays out a solid scene as a grid of orthographic views, which together show its separations.
//!
//! Groups that are apart in a projection are apart in space, so a view is evidence for a separation. It is no
//! evidence for a crossing, and none is marked. [`SolidViews`] chooses the directions.

use std::cmp::Reverse;

use glam::{DVec2, DVec3};
use separoid_core::exact::solid::{Hull, Solids};
use separoid_core::scene::Point;
use separoid_core::table::site_pairs;
use separoid_core::views::{SolidView, SolidViews};
use separoid_core::{Kind, Pair, Relation, Result, exact};

use super::caption::{Caption, Key, KeyEntry, MAX_KEY_ENTRIES, PAGE_MARGIN, Paragraph};
use super::fit::{Picture, Room};
use super::frame::Frame;
use super::legend::{Names, Naming};
use super::marks::{Mark, Style};
use super::overlay::{self, Overlay};
use super::panel::{Content, Panel, View};
use super::witness::Sides;
use super::{shading, verdict};
use crate::figure::Figure;
use crate::geometry::Rect;
use crate::text::counted;

/// The maximum number of separating lines in a view. More would hide the bodies.
const MAX_LINES: usize = 12;
/// The maximum number of separations that a view lists, unless the skeleton is asked for.
const MAX_LISTED: usize = 60;
/// If the views would have more facets than this in all, the bodies are not shaded, to keep the file small.
const MAX_FACETS: usize = 100_000;
/// Up to this number of views stand in one row. More are arranged in a square.
const MAX_SINGLE_ROW: usize = 3;
/// A view is at least this wide, in pixels, so that its key can be read. A given width has fewer columns if need be.
const MIN_VIEW_WIDTH: f64 = 185.0;
/// That width is enough for this number of bodies.
const FEW_BODIES: f64 = 6.0;
/// Each view has its own margins.
const VIEW_SPACING: f64 = 2.0 * PAGE_MARGIN;
/// Separating lines end this number of pixels outside the box around the bodies.
const LINE_OVERSHOOT: f64 = 8.0;

/// The corners of each body in the coordinates of one view: x to the right, y up, and z toward the reader.
type RotatedBodies = Vec<Vec<DVec3>>;

pub struct SolidPicture<'a> {
    figure: &'a Figure<'a>,
    names: Names,
    hulls: Vec<Hull>,
    projections: Vec<Projection>,
    paragraphs: Vec<Paragraph>,
    keys: Vec<Key>,
}

/// The scene as it is seen in one view.
struct Projection {
    view: SolidView,
    bodies: RotatedBodies,
    frame: Frame,
    /// The separations that are best seen in this view.
    separations: Vec<Pair>,
}

impl<'a> SolidPicture<'a> {
    pub fn new(figure: &'a Figure, naming: Naming) -> Result<Self> {
        let separations = separations_to_show(figure)?;
        let candidates = SolidViews::of(figure.scene, &separations)?;
        let mut views = candidates.legible();
        if views.is_empty() {
            // There is no separation to show, so any direction will do.
            views.push(candidates.view([0.0, 0.0, 1.0])?);
        }
        let separations_by_view = assign_to_views(&views, &separations);

        let mut overlay = Overlay::default();
        let mut paragraphs = verdict::describe(figure, None, None, &mut overlay)?;
        let before_small_print = paragraphs.iter().take_while(|paragraph| !paragraph.is_small_print).count();
        paragraphs.insert(before_small_print, how_to_read(&candidates, &separations_by_view));

        let solids = Solids::new(figure.scene)?;
        let hulls: Vec<Hull> = figure.scene.solid()?.into_iter().map(Hull::new).collect();
        let rotated: Vec<RotatedBodies> = views.iter().map(|view| rotate(&hulls, &solids, view)).collect();
        let frames = Frame::for_views(&rotated.iter().map(project).collect::<Vec<_>>());
        let mut projections = Vec::new();
        for (((view, bodies), frame), separations) in
            views.into_iter().zip(rotated).zip(frames).zip(separations_by_view)
        {
            projections.push(Projection { view, bodies, frame, separations });
        }
        let names = Names::of_sites(figure.scene.sites(), naming);
        Ok(Self { figure, names, hulls, projections, paragraphs, keys: overlay.keys })
    }

    /// Returns the number of views that stand side by side on a page of `width`.
    fn columns(&self, width: Option<f64>) -> usize {
        let views = self.projections.len();
        let usual = if views <= MAX_SINGLE_ROW { views } else { (views as f64).sqrt().ceil() as usize };
        // The names and tags of many bodies need more room than the key does.
        let min_width = MIN_VIEW_WIDTH * (self.hulls.len() as f64 / FEW_BODIES).max(1.0).sqrt();
        let fitting = |width: f64| ((width + VIEW_SPACING) / (min_width + VIEW_SPACING)) as usize;
        width.map_or(usual, |width| fitting(width).clamp(1, usual))
    }

    /// Returns a panel for each view, with its labels, marks, shading and caption. Each is still at the origin.
    fn draw_views(&self, room: Room, columns: usize) -> Vec<Panel> {
        let figure = self.figure;
        let cell_width = |width: f64| (width + VIEW_SPACING) / columns as f64 - VIEW_SPACING;
        let max_listed = if figure.skeleton.is_some() { MAX_KEY_ENTRIES } else { MAX_LISTED };
        let mut panels = Vec::new();
        let mut keys = Vec::new();
        let mut tags_used = 0;
        for Projection { frame, separations, .. } in &self.projections {
            let frame = frame.zoomed(room.zoom);
            let mut overlay = Overlay::default();
            if !figure.is_bare || figure.skeleton.is_some() {
                overlay = mark_separations(&frame, figure.scene.sites(), separations, max_listed, tags_used);
            }
            if figure.is_bare {
                overlay.strip();
                overlay.keys.clear();
            }
            tags_used += overlay.marks.len();
            panels.push(Panel::labelled(
                frame,
                &self.names,
                overlay.marks,
                None,
                room.label_width().map(cell_width),
            ));
            keys.push(overlay.keys);
        }

        // About half of the facets face the reader in each view.
        let facet_count: usize = self.hulls.iter().map(|hull| hull.triangles.len()).sum();
        let is_shaded = panels.len() * facet_count / 2 <= MAX_FACETS;
        let min_width = room.width.map_or(MIN_VIEW_WIDTH, cell_width).min(MIN_VIEW_WIDTH);
        let cells = cell_half_sizes(&panels, columns, min_width);
        for (index, (panel, projection)) in panels.iter_mut().zip(&self.projections).enumerate() {
            let mut facets = Vec::new();
            if is_shaded {
                for (hull, corners) in self.hulls.iter().zip(&projection.bodies) {
                    facets.push(shading::visible_facets(hull, corners, &panel.frame));
                }
            }
            let cell = Rect { centre: panel.extent.centre, half: cells[index / columns] };
            panel.view = Some(View {
                right: projection.view.right.into(),
                up: projection.view.up.into(),
                separations: projection.separations.clone(),
                shift: DVec2::ZERO,
                caption: Caption::of_view(cell, &format!("View {}", index + 1), &keys[index]),
                back_to_front: back_to_front(&projection.bodies),
                facets,
            });
        }
        panels
    }
}

impl Picture for SolidPicture<'_> {
    fn body_size(&self, width: Option<f64>) -> DVec2 {
        let sizes = self.projections.iter().map(|projection| projection.frame.bounds().size());
        sizes.fold(DVec2::ZERO, DVec2::max) * DVec2::new(self.columns(width) as f64, 1.0)
    }

    fn lay_out(&self, room: Room) -> Result<Content> {
        let columns = self.columns(room.width);
        let mut panels = self.draw_views(room, columns);
        let extent = arrange_in_grid(&mut panels, columns);
        let paragraphs = self.paragraphs.clone();
        Ok(Content { panels, extent, paragraphs, keys: self.keys.clone(), legend: self.names.legend.clone() })
    }
}

/// Returns the separations that the figure should show, with their sites numbered as the bodies are.
fn separations_to_show(figure: &Figure) -> Result<Vec<Pair>> {
    let Some(table) = figure.table.or(figure.skeleton) else {
        return Ok(separations_without_table(figure));
    };
    let body_of_site = overlay::bodies_of_sites(&figure.scene.names(), table)?;
    let mut separations = table.skeleton().apart().to_vec();
    if let Some(broken) = figure.broken
        && !broken.relations.is_empty()
    {
        // A broken separation cannot be shown, but the pairs of sites within it may still be apart.
        separations.retain(|&pair| !broken.relations.contains(&Relation { kind: Kind::Apart, pair }));
        let mut unshown_pairs = table.pairwise().apart().to_vec();
        unshown_pairs.retain(|pair| !separations.iter().any(|separation| pair.is_within(separation)));
        separations.extend(unshown_pairs);
    }
    Ok(separations.iter().map(|pair| pair.renumbered(|site| body_of_site[site])).collect())
}

/// Returns the scene's own maximal separations. If only pairs were certified, or if the scene has too many
/// bodies for a skeleton, it returns every pair of bodies, of which the views will show those that are apart.
fn separations_without_table(figure: &Figure) -> Vec<Pair> {
    let scope = figure.claim.as_ref().and_then(|claim| claim.scope);
    let certifies_only_pairs = scope.is_some_and(|scope| !scope.groups);
    if !certifies_only_pairs && let Ok(skeleton) = exact::skeleton(figure.scene) {
        return skeleton.apart().to_vec();
    }
    site_pairs(figure.scene.bodies().len()).collect()
}

/// Gives each separation to the view in which its gap is widest. Each view has its largest groups first.
fn assign_to_views(views: &[SolidView], separations: &[Pair]) -> Vec<Vec<Pair>> {
    let mut widest_gap = vec![0.0; separations.len()];
    let mut best_view = vec![None; separations.len()];
    for (index, view) in views.iter().enumerate() {
        for gap in &view.shows {
            if gap.width >= widest_gap[gap.separation] {
                widest_gap[gap.separation] = gap.width;
                best_view[gap.separation] = Some(index);
            }
        }
    }
    let mut assigned = vec![Vec::new(); views.len()];
    for (&pair, view) in separations.iter().zip(best_view) {
        if let Some(view) = view {
            assigned[view].push(pair);
        }
    }
    for pairs in &mut assigned {
        pairs.sort_by_cached_key(|pair| Reverse(pair.a.len() * pair.b.len()));
    }
    assigned
}

/// Centres the scene, scales it to a size that any viewer can draw, and turns it to face the reader.
fn rotate(hulls: &[Hull], solids: &Solids, view: &SolidView) -> RotatedBodies {
    let right = DVec3::from(view.right);
    let up = DVec3::from(view.up);
    let toward_reader = right.cross(up);
    let rotate_corner = |&corner: &[f64; 3]| {
        // Halving before the subtraction keeps it from overflowing.
        let point =
            (DVec3::from(corner) * 0.5 - solids.middle * 0.5) / solids.half_side.max(f64::MIN_POSITIVE);
        DVec3::new(point.dot(right), point.dot(up), point.dot(toward_reader))
    };
    hulls.iter().map(|hull| hull.corners.iter().map(rotate_corner).collect()).collect()
}

/// Drops the depth of every corner.
fn project(bodies: &RotatedBodies) -> Vec<Vec<Point>> {
    bodies.iter().map(|corners| corners.iter().map(|corner| [corner.x, corner.y]).collect()).collect()
}

/// Orders the bodies for the painter's algorithm, by the mean depth of their corners to nine decimals.
fn back_to_front(bodies: &RotatedBodies) -> Vec<usize> {
    let mut order: Vec<usize> = (0..bodies.len()).collect();
    order.sort_by_cached_key(|&body| {
        let corners = &bodies[body];
        (1e9 * corners.iter().sum::<DVec3>().z / corners.len() as f64) as i64
    });
    order
}

/// Lists the separations of one view, and draws lines for the first few. Their tags are numbered on from the
/// `tags_used` of the earlier views.
fn mark_separations(
    frame: &Frame,
    names: &[String],
    separations: &[Pair],
    max_listed: usize,
    tags_used: usize,
) -> Overlay {
    let mut overlay = Overlay::default();
    if separations.is_empty() {
        return overlay;
    }
    // The gap between two single bodies can be seen without a line.
    let needs_lines = !are_all_site_pairs(separations);
    let line_bounds = frame.bounds().grown(LINE_OVERSHOOT);
    let mut entries = Vec::new();
    for (index, pair) in separations.iter().take(max_listed).enumerate() {
        let mut entry = KeyEntry { tag: None, text: overlay::describe_pair(names, pair, None) };
        if needs_lines && index < MAX_LINES {
            // The projection is rounded, which may have closed a very narrow gap.
            let sides = Sides::new(frame, pair);
            if sides.are_apart() {
                let tag = format!("A{}", tags_used + index + 1);
                overlay.marks.push(Mark::separation(&tag, sides.separating_line(&line_bounds)));
                entry.tag = Some(tag);
            }
        }
        entries.push(entry);
    }

    let mut heading = String::from("Shows these apart");
    if separations.len() > max_listed {
        heading += &format!(", and {} more", separations.len() - max_listed);
    }
    overlay.keys.push(Key::new(Style::Separation, heading, entries));
    overlay
}

/// Returns whether every separation has a single site on each side.
fn are_all_site_pairs(separations: &[Pair]) -> bool {
    separations.iter().all(|pair| pair.sites().len() == 2)
}

/// Returns half the size of the cells in each row of the grid. A cell is as wide as the widest of all the
/// panels, and as high as the highest in its row.
fn cell_half_sizes(panels: &[Panel], columns: usize, min_width: f64) -> Vec<DVec2> {
    let max_half =
        |panels: &[Panel]| panels.iter().map(|panel| panel.extent.half).fold(DVec2::ZERO, DVec2::max);
    let half_width = max_half(panels).x.max(min_width / 2.0);
    panels.chunks(columns).map(|row| DVec2::new(half_width, max_half(row).y)).collect()
}

/// Moves the views, with their captions, to their places in the grid, and returns the box around them.
fn arrange_in_grid(panels: &mut [Panel], columns: usize) -> Rect {
    let mut views: Vec<&mut View> = panels.iter_mut().filter_map(|panel| panel.view.as_mut()).collect();
    let column_width = views.iter().map(|view| view.caption.page.size().x).fold(0.0, f64::max);
    let mut top = 0.0;
    for row in views.chunks_mut(columns) {
        for (column, view) in row.iter_mut().enumerate() {
            view.shift = DVec2::new(column_width * column as f64, top) - view.caption.page.top_left();
        }
        top += row.iter().map(|view| view.caption.page.size().y).fold(0.0, f64::max);
    }
    // Each view has its own margin, and the figure's caption will add the outer one again.
    Rect::around([DVec2::ZERO, DVec2::new(column_width * columns as f64, top)]).grown(-PAGE_MARGIN)
}

/// Returns the paragraph that says how many separations the views show, and what a view proves.
fn how_to_read(candidates: &SolidViews, separations_by_view: &[Vec<Pair>]) -> Paragraph {
    let separations = candidates.separations();
    let noun = if are_all_site_pairs(separations) { "separated pair" } else { "separation" };
    let holding = (0..separations.len()).filter(|&index| candidates.gap(index).is_some()).count();
    let shown: usize = separations_by_view.iter().map(Vec::len).sum();
    let shown = if shown < holding {
        format!("{shown} of its {}", counted(holding, noun))
    } else {
        counted(shown, noun)
    };
    Paragraph::plain(format!(
        "One solid scene, in {} showing {shown}. What is apart in any view is apart in space; an overlap in a view \
         proves nothing.",
        counted(separations_by_view.len(), "view"),
    ))
}
