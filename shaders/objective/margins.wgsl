// A thread owns one pair of groups. From the pair's margins in all directions it finds its term of the sum, and a
// summary for the backward pass. The threads of a workgroup share nothing.
//
// The smooth margin is the log-sum-exp of the margins at the temperature tau, and the direction distribution is their
// softmax. Both are shifted by the greatest margin, so they are safe at any tau.

// A relation between the groups of rows `a` and `b`. It is a separation if `apart` is set, and otherwise a crossing.
struct Link {
    a: u32,
    b: u32,
    apart: u32,
    weight: f32,
}

@group(0) @binding(1) var<storage, read> links: array<Link>;
@group(0) @binding(2) var<storage, read> row_supports: array<vec4<f32>>;
@group(0) @binding(3) var<storage, read_write> summaries: array<Summary>;
@group(0) @binding(4) var<storage, read_write> values: array<f32>;

fn margins(link: Link, quad: u32) -> vec4<f32> {
    let width = row_width();
    return -(row_supports[link.a * width + quad] + row_supports[link.b * width + opposite(quad)]);
}

// The view term is the fraction of directions that do not show the pair apart, with a logistic for the step.
fn view(index: u32, link: Link) {
    var seen = ZERO;
    for (var quad = 0u; quad < parameters.sampled_quads; quad++) {
        let margin = margins(link, quad);
        let tail = tails(margin);
        seen += select(tail, vec4(1.0), margin > ZERO) / (1.0 + tail);
    }
    values[index] = link.weight * (1.0 - dot(seen, vec4(1.0)) / parameters.directions);
    summaries[index] = Summary(0.0, -link.weight / (parameters.directions * parameters.tau), 0.0);
}

@compute @workgroup_size(THREADS)
fn main(thread: Thread) {
    let index = item_of(thread);
    if index >= parameters.entries {
        return;
    }
    let link = links[index];
    if SUM == VIEW {
        view(index, link);
        return;
    }

    var peaks = vec4(-HUGE);
    for (var quad = 0u; quad < parameters.sampled_quads; quad++) {
        peaks = max(peaks, margins(link, quad));
    }
    let peak = max(max(peaks.x, peaks.y), max(peaks.z, peaks.w));
    var total = 0.0;
    var weighted_exponents = 0.0;
    for (var quad = 0u; quad < parameters.sampled_quads; quad++) {
        let exponent = exponents(margins(link, quad), peak);
        let weights = exp(exponent);
        total += dot(weights, vec4(1.0));
        weighted_exponents += dot(weights, exponent);
    }

    if SUM == ENTROPY {
        let mean = weighted_exponents / total;
        values[index] = link.weight * (log(total) - mean);
        summaries[index] = Summary(peak, -link.weight / (total * parameters.tau), mean);
    } else {
        let smooth_margin = peak + parameters.tau * log(total);
        // A separation pays for a margin below gamma, and a crossing for one above zero.
        let excess = select(max(smooth_margin, 0.0), min(smooth_margin - parameters.gamma, 0.0), link.apart != 0u);
        values[index] = link.weight * excess * excess;
        summaries[index] = Summary(peak, 2.0 * link.weight * excess / total, 0.0);
    }
}
