// A thread owns one mask: it tests the bounding boxes of 32 shapes against one row or one column of tiles.
// A tile later finds its shapes, already in the order of painting, as the bits that its row and its column share.

@group(0) @binding(1) var<uniform> settings: Step;
@group(0) @binding(2) var<storage, read> drawings: array<DrawingRecord>;
@group(0) @binding(3) var<storage, read> hulls: array<Hull>;
@group(0) @binding(4) var<storage, read_write> masks: array<Mask>;
@group(0) @binding(5) var<storage, read_write> status: Status;

fn reaches(hull: Hull, line: u32) -> bool {
    if line < band.rows {
        let rows = rows_reached(hull, settings.softness);
        return rows.x <= band.first_row + line && band.first_row + line < rows.y;
    }
    // A span comes from rounded crossings of sides, and each of its tiles must find its shape in the mask.
    let reach = tile_reach(settings.softness).x + SLACK;
    let columns = tiles_within(vec2(hull.low.x - reach, hull.high.x + reach), TILE.x, band.columns);
    return columns.x <= line - band.rows && line - band.rows < columns.y;
}

@compute @workgroup_size(THREADS)
fn main(thread: Thread) {
    let index = thread_index(thread, THREADS);
    // Binning begins here, so the lists are emptied for the next kernel to fill.
    if index < LISTS {
        atomicStore(&status.used[index], 0u);
    }
    if index == 0u {
        atomicStore(&status.packed_tiles, 0u);
    }
    let lines = band.rows + band.columns;
    if index >= band.drawings * band.words * lines {
        return;
    }
    let drawing = drawings[index / lines / band.words];
    let first = 32u * (index / lines % band.words);
    // Empty masks spare the later kernels all work whose results would be thrown away.
    let end = select(min(first + 32u, drawing.shapes), first, is_spoilt());
    var bits = 0u;
    for (var place = first; place < end; place++) {
        if reaches(hulls[drawing.first_shape + place], index % lines) {
            bits |= 1u << (place - first);
        }
    }
    masks[index] = Mask(bits, 0u);
}
