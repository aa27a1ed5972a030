// A thread owns one pair of groups. From its margins in all directions it finds the smooth margin, the
// direction distribution and the pair's part of the sum. Threads of a workgroup share nothing.

struct Link { a: u32, b: u32, apart: u32, weight: f32 }

@group(0) @binding(1) var<storage, read> links: array<Link>;
@group(0) @binding(2) var<storage, read> reaches: array<vec4<f32>>;
@group(0) @binding(3) var<storage, read_write> summaries: array<Summary>;
@group(0) @binding(4) var<storage, read_write> values: array<f32>;

fn margins(link: Link, quad: u32) -> vec4<f32> {
    let width = 2u * step.half;
    return -(reaches[link.a * width + quad] + reaches[link.b * width + opposite(quad)]);
}

fn view(index: u32, link: Link) {
    var seen = ZERO;
    for (var quad = 0u; quad < step.used; quad++) {
        let margin = margins(link, quad);
        let tail = tails(margin);
        seen += select(tail, vec4(1.0), margin > ZERO) / (1.0 + tail);
    }
    values[index] = link.weight * (1.0 - dot(seen, vec4(1.0)) / step.directions);
    summaries[index] = Summary(0.0, -link.weight / (step.directions * step.tau), 0.0);
}

@compute @workgroup_size(THREADS)
fn main(thread: Thread) {
    let index = item(thread);
    if index >= step.entries { return; }
    let link = links[index];
    if SUM == VIEW {
        view(index, link);
        return;
    }
    var peaks = vec4(-HUGE);
    for (var quad = 0u; quad < step.used; quad++) {
        peaks = max(peaks, margins(link, quad));
    }
    let peak = max(max(peaks.x, peaks.y), max(peaks.z, peaks.w));
    var sums = vec2<f32>();
    for (var quad = 0u; quad < step.used; quad++) {
        let exponent = exponents(margins(link, quad), peak);
        let share = exp(exponent);
        sums += vec2(dot(share, vec4(1.0)), dot(share, exponent));
    }
    let total = sums.x;
    if SUM == ENTROPY {
        let mean = sums.y / total;
        values[index] = link.weight * (log(total) - mean);
        summaries[index] = Summary(peak, -link.weight / (total * step.tau), mean);
    } else {
        let soft = peak + step.tau * log(total);
        let excess = select(max(soft, 0.0), min(soft - step.gamma, 0.0), link.apart != 0u);
        values[index] = link.weight * excess * excess;
        summaries[index] = Summary(peak, 2.0 * link.weight * excess / total, 0.0);
    }
}
