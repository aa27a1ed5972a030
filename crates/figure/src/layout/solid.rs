//! A solid scene as views side by side, which together show every separation.

use glam::{DVec2, DVec3};
use separoid_core::exact::solid::{Hull, Solids};
use separoid_core::scene::Point;
use separoid_core::table::site_pairs;
use separoid_core::views::{SolidView, SolidViews};
use separoid_core::{Kind, Pair, Relation, Result, exact};

use super::caption::{Caption, Paragraph};
use super::frame::Frame;
use super::overlay::{self, Key, MOST_LISTED, Mark, Overlay, Style};
use super::shape::Rect;
use super::witness::Sides;
use super::{Content, Panel, verdict};
use crate::Figure;
use crate::claim::counted;

/// The most lines in a view; more would hide the bodies.
const MOST_LINES: usize = 12;
/// The most separations that a view lists, unless all are asked for.
const MOST_NAMED: usize = 60;
/// Past this many facets in all the views, bodies are drawn flat, to keep the file small.
const MOST_FACETS: usize = 100_000;
/// How many shades the facets of a body have.
pub const SHADES: usize = 12;
/// Toward the light, which is above the reader's left shoulder.
pub const LIGHT: DVec3 = DVec3::new(-0.4, 0.6, 0.69);

/// What makes a panel one view of several.
pub struct View {
    pub right: DVec3,
    pub up: DVec3,
    /// The separations that are best seen in it.
    pub shows: Vec<Pair>,
    /// The panel's place on the page.
    pub shift: DVec2,
    /// Its title, and the list of what it shows.
    pub caption: Caption,
    /// The bodies, the farthest first.
    pub order: Vec<usize>,
    /// For each body and shade, the lightest first, its facets that face the reader.
    pub facets: Vec<[Vec<[DVec2; 3]>; SHADES]>,
}

/// The separations that the figure is to show, numbered as the bodies.
fn separations(figure: &Figure) -> Result<Vec<Pair>> {
    let (scene, names) = (figure.scene, figure.scene.names());
    let Some(table) = figure.table.or(figure.skeleton) else {
        let only_pairs =
            figure.claim.as_ref().and_then(|claim| claim.scope).is_some_and(|scope| !scope.groups);
        // A scene with too many sites for a skeleton still has its pairs.
        let skeleton = if only_pairs { None } else { exact::skeleton(scene).ok() };
        return Ok(skeleton.map_or_else(|| site_pairs(names.len()).collect(), |table| table.apart().to_vec()));
    };
    let positions = overlay::positions(&names, table)?;
    let mut pairs = table.skeleton().apart().to_vec();
    // Of a separation that is broken, the pairs may still hold.
    if let Some((_, broken)) = figure.broken.filter(|(_, broken)| !broken.is_empty()) {
        pairs.retain(|&pair| !broken.contains(&Relation { kind: Kind::Apart, pair }));
        let mut singles = table.pairwise().apart().to_vec();
        singles.retain(|two| !pairs.iter().any(|pair| two.is_within(pair)));
        pairs.extend(singles);
    }
    Ok(pairs.iter().map(|pair| pair.renumbered(|site| positions[site])).collect())
}

/// For each view, the separations whose gap is wider in it than in any other, the largest groups first.
fn share_out(views: &[SolidView], separations: &[Pair]) -> Vec<Vec<Pair>> {
    let mut best = vec![(0.0, None); separations.len()];
    for (k, gap) in views.iter().enumerate().flat_map(|(k, view)| view.shows.iter().map(move |gap| (k, gap)))
    {
        if gap.width >= best[gap.separation].0 {
            best[gap.separation] = (gap.width, Some(k));
        }
    }
    let mut shares = vec![Vec::new(); views.len()];
    for (pair, (_, view)) in separations.iter().zip(best) {
        view.into_iter().for_each(|view| shares[view].push(*pair));
    }
    shares.iter_mut().for_each(|pairs| pairs.sort_by_cached_key(|pair| !(pair.a.len() * pair.b.len())));
    shares
}

/// The lines of a view, and its list. `before` tags have been given in earlier views.
fn shown(figure: &Figure, frame: &Frame, pairs: &[Pair], before: usize) -> (Vec<Mark>, Vec<Key>) {
    let names = figure.scene.names();
    let only_pairs = pairs.iter().all(|pair| pair.sites().len() == 2);
    let most = if figure.skeleton.is_some() { MOST_LISTED } else { MOST_NAMED };
    let page = frame.bounds().grown(8.0);
    let (mut marks, mut entries) = (Vec::new(), Vec::new());
    for (k, pair) in pairs.iter().take(most).enumerate() {
        let sides = (k < MOST_LINES && !only_pairs).then(|| Sides::new(frame, pair)).filter(Sides::are_apart);
        let tag = sides.as_ref().map_or(String::new(), |_| format!("A{}", before + k + 1));
        marks.extend(sides.map(|sides| Mark::new(Style::Separation, &tag, vec![sides.line(&page)], None)));
        entries.push((tag, overlay::describe(&names, pair, usize::MAX)));
    }
    let heading = match pairs.len() {
        0 => return (marks, Vec::new()),
        count if count > most => format!("Shows these apart, and {} more", count - most),
        _ => "Shows these apart".into(),
    };
    (marks, vec![Key { style: Style::Separation, heading, entries, notes: Vec::new() }])
}

fn facets(hull: &Hull, seen: &[DVec3], frame: &Frame, to_frame: &[Point]) -> [Vec<[DVec2; 3]>; SHADES] {
    let mut shades: [Vec<_>; SHADES] = Default::default();
    for triangle in hull.triangles.iter().filter(|_| hull.dimension == 3) {
        let [a, b, c] = triangle.map(|corner| seen[corner]);
        let normal = (b - a).cross(c - a).normalize_or_zero();
        if normal.z > 0.0 {
            let shade = ((1.0 - normal.dot(LIGHT).max(0.0)) * SHADES as f64) as usize;
            shades[shade.min(SHADES - 1)].push(triangle.map(|corner| frame.on_page(to_frame[corner])));
        }
    }
    shades
}

/// Lays the panels out in rows of equal cells, and gives the box around them.
fn arrange(panels: &mut [Panel], columns: usize) -> Rect {
    let pages = panels.iter().flat_map(|panel| &panel.view).map(|view| view.caption.page);
    let (width, mut top) = (pages.fold(0.0, |most, page| f64::max(most, 2.0 * page.half.x)), 0.0);
    for row in panels.chunks_mut(columns) {
        let mut height = 0f64;
        for (k, view) in row.iter_mut().flat_map(|panel| &mut panel.view).enumerate() {
            view.shift = DVec2::new(width * k as f64, top) - view.caption.page.corners()[0];
            height = height.max(2.0 * view.caption.page.half.y);
        }
        top += height;
    }
    Rect::around([DVec2::ZERO, DVec2::new(width * columns as f64, top)]).grown(-Caption::MARGIN)
}

pub fn content(figure: &Figure) -> Result<Content> {
    let (scene, names) = (figure.scene, figure.scene.names());
    let separations = separations(figure)?;
    let all = SolidViews::of(scene, &separations)?;
    let mut views = all.legible();
    if views.is_empty() {
        views.push(all.view([0.0, 0.0, 1.0])?);
    }
    let shares = share_out(&views, &separations);
    let Solids { middle, half_side, .. } = Solids::new(scene)?;
    let hulls: Vec<_> = scene.solid()?.into_iter().map(Hull::new).collect();
    let is_shaded =
        views.len() * hulls.iter().map(|hull| hull.triangles.len()).sum::<usize>() / 2 <= MOST_FACETS;
    // Within ±1, and so in the range of any viewer.
    let centred =
        |&corner: &[f64; 3]| (DVec3::from(corner) * 0.5 - middle * 0.5) / half_side.max(f64::MIN_POSITIVE);
    let seen_from = |view: &SolidView| -> Vec<Vec<DVec3>> {
        let (right, up) = (DVec3::from(view.right), DVec3::from(view.up));
        let seen = |point: DVec3| DVec3::new(point.dot(right), point.dot(up), point.dot(right.cross(up)));
        hulls.iter().map(|hull| hull.corners.iter().map(centred).map(seen).collect()).collect()
    };
    let seen: Vec<_> = views.iter().map(seen_from).collect();
    let flat = |body: &Vec<DVec3>| body.iter().map(|point| [point.x, point.y]).collect::<Vec<_>>();
    let flats: Vec<Vec<Vec<Point>>> = seen.iter().map(|bodies| bodies.iter().map(flat).collect()).collect();
    let frames = Frame::alike(&flats);
    let (mut pictures, mut tags) = (Vec::new(), 0);
    for (frame, pairs) in frames.into_iter().zip(&shares) {
        let (marks, keys) = shown(figure, &frame, pairs, tags);
        tags += marks.len();
        pictures.push((Panel::labelled(frame, &names, marks), keys));
    }
    let columns = if views.len() <= 3 { views.len() } else { (views.len() as f64).sqrt().ceil() as usize };
    let largest = |pictures: &[(Panel, _)]| {
        pictures.iter().fold(DVec2::ZERO, |half, (panel, _)| half.max(panel.extent.half))
    };
    let cells: Vec<_> =
        pictures.chunks(columns).map(|row| largest(row).with_x(largest(&pictures).x)).collect();
    let mut panels = Vec::new();
    for (k, (mut panel, keys)) in pictures.into_iter().enumerate() {
        let depth =
            |&body: &usize| (1e9 * seen[k][body].iter().sum::<DVec3>().z / seen[k][body].len() as f64) as i64;
        let mut order = Vec::from_iter(0..hulls.len());
        order.sort_by_cached_key(depth);
        let shaded = (0..hulls.len()).filter(|_| is_shaded);
        panel.view = Some(View {
            right: views[k].right.into(),
            up: views[k].up.into(),
            shows: shares[k].clone(),
            shift: DVec2::ZERO,
            caption: Caption::of_view(
                Rect { half: cells[k / columns], ..panel.extent },
                &format!("View {}", k + 1),
                &keys,
            ),
            order,
            facets: shaded
                .map(|body| facets(&hulls[body], &seen[k][body], &panel.frame, &flats[k][body]))
                .collect(),
        });
        panels.push(panel);
    }
    let mut overlay = Overlay::default();
    let mut paragraphs = verdict(figure, None, &mut overlay)?;
    let lead = paragraphs.iter().take_while(|paragraph| !paragraph.small).count();
    paragraphs.insert(lead, guide(&all, &shares));
    Ok(Content { extent: arrange(&mut panels, columns), panels, paragraphs, keys: overlay.keys })
}

/// How to read the views.
fn guide(all: &SolidViews, shares: &[Vec<Pair>]) -> Paragraph {
    let only_pairs = all.separations().iter().all(|pair| pair.sites().len() == 2);
    let noun = if only_pairs { "separated pair" } else { "separation" };
    let count = (0..all.separations().len()).filter(|&k| all.gap(k).is_some()).count();
    let shown = match shares.iter().map(Vec::len).sum() {
        shown if shown < count => format!("{shown} of its {}", counted(count, noun)),
        shown => counted(shown, noun),
    };
    Paragraph::plain(format!(
        "One solid scene, in {} showing {shown}. What is apart in any view is apart in space; an overlap in a view \
         proves nothing.",
        counted(shares.len(), "view"),
    ))
}
