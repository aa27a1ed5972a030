//! Lays segments end to end in device buffers, and runs all their steps in one submission.

use bytemuck::{Pod, Zeroable, cast_slice_mut};

use super::{
    Contact, Inertia, Job, Line, Quad, Segment, Span, witness_contact, witness_line, witness_vertex,
};
use crate::Result;
use crate::compute::trace::{self, Phase};
use crate::compute::{Buffer, Dispatch, Gpu};

const THREADS: u32 = 64;
/// The summed [`Segment::size`] in one submission, which bounds both its buffers and its time.
const MOST_WORK: usize = 1 << 20;

#[repr(C)]
#[derive(Clone, Copy, Default, Pod, Zeroable)]
pub(super) struct Counts {
    pub lines: u32,
    pub contacts: u32,
    pub quads: u32,
    pub padding: u32,
}

/// A list on the host, and a device buffer that grows to hold it.
#[derive(Default)]
struct Mirror<T> {
    host: Vec<T>,
    buffer: Option<Buffer>,
}

impl<T: Pod> Mirror<T> {
    /// Appends values and gives the position of the first.
    fn append(&mut self, values: impl IntoIterator<Item = T>) -> u32 {
        let first = self.host.len() as u32;
        self.host.extend(values);
        first
    }

    fn upload(&mut self, gpu: &Gpu) -> Result<(&Buffer, &mut [f32])> {
        let buffer = match self.buffer.take() {
            Some(buffer) if buffer.capacity::<T>() >= self.host.len() => buffer,
            _ => gpu.zeros::<T>(self.host.len() + self.host.len() / 4)?,
        };
        gpu.write(&buffer, 0, &self.host);
        Ok((self.buffer.insert(buffer), cast_slice_mut(&mut self.host)))
    }
}

#[derive(Default)]
pub(super) struct Batch {
    counts: Mirror<Counts>,
    jobs: Mirror<Job>,
    line_spans: Mirror<Span>,
    contact_spans: Mirror<Span>,
    quad_spans: Mirror<Span>,
    members: Mirror<u32>,
    links: Mirror<u32>,
    quads: Mirror<Quad>,
    inertia: Mirror<Inertia>,
    lines: Mirror<Line>,
    contacts: Mirror<Contact>,
}

impl Batch {
    pub fn run(&mut self, gpu: &Gpu, mut segments: &mut [&mut Segment], steps: u32) -> Result<()> {
        while !segments.is_empty() {
            let mut work = 0;
            let fitting = segments.iter().take_while(|segment| {
                work += segment.size();
                work <= MOST_WORK
            });
            let count = fitting.count().max(1);
            let (now, later) = segments.split_at_mut(count);
            trace::span(Phase::Host, "pack batch", count as u64, || self.pack(now));
            self.submit(gpu, steps)?;
            trace::span(Phase::Host, "unpack batch", count as u64, || self.unpack(now));
            segments = later;
        }
        Ok(())
    }

    fn pack(&mut self, segments: &[&mut Segment]) {
        macro_rules! clear {
            ($($list:ident),+) => { $(self.$list.host.clear();)+ };
        }
        clear!(
            counts,
            jobs,
            line_spans,
            contact_spans,
            quad_spans,
            members,
            links,
            quads,
            inertia,
            lines,
            contacts
        );
        for Segment { job, quads, inertia, lines, contacts, wiring } in
            segments.iter().map(|segment| &**segment)
        {
            let job = self.jobs.append([*job]);
            let moved = |base: u32| {
                move |span: &Span| Span {
                    first: span.first + base,
                    middle: span.middle + base,
                    end: span.end + base,
                    job,
                }
            };
            self.inertia.append(inertia.iter().copied());
            let quad = self.quads.append(quads.iter().copied());
            let line = self.lines.append(lines.iter().copied());
            let contact = self.contacts.append(contacts.iter().map(|contact| Contact {
                corners: contact.corners.map(|corner| corner + 4 * quad),
                ..*contact
            }));
            let member = self.members.append(wiring.members.iter().map(|member| member + quad));
            self.line_spans.append(wiring.line_spans.iter().map(moved(member)));
            self.contact_spans.append(wiring.contact_spans.iter().map(moved(member)));
            self.quad_spans.append(wiring.quad_spans.iter().map(moved(self.links.host.len() as u32)));
            for [to_lines, to_contacts] in wiring.quad_spans.iter().map(|span| span.runs(&wiring.links)) {
                self.links.append(to_lines.iter().map(|link| link + 2 * line));
                self.links.append(to_contacts.iter().map(|link| link + contact));
            }
        }
        let [lines, contacts, quads] =
            [self.lines.host.len(), self.contacts.host.len(), self.quads.host.len()]
                .map(|count| count as u32);
        self.counts.append([Counts { lines, contacts, quads, padding: 0 }]);
    }

    fn submit(&mut self, gpu: &Gpu, steps: u32) -> Result<()> {
        let sizes = self.counts.host[0];
        let (counts, jobs) = (self.counts.upload(gpu)?.0, self.jobs.upload(gpu)?.0);
        let (members, links) = (self.members.upload(gpu)?.0, self.links.upload(gpu)?.0);
        let (quads, inertia) = (self.quads.upload(gpu)?, self.inertia.upload(gpu)?);
        let (lines, contacts) = (self.lines.upload(gpu)?, self.contacts.upload(gpu)?);
        let of_line = [counts, jobs, self.line_spans.upload(gpu)?.0, members, quads.0, lines.0];
        let of_contact = [counts, jobs, self.contact_spans.upload(gpu)?.0, members, quads.0, contacts.0];
        let of_vertex =
            [counts, jobs, self.quad_spans.upload(gpu)?.0, links, lines.0, contacts.0, inertia.0, quads.0];
        let constants = [("THREADS", THREADS), ("ITERATIONS", witness_contact::ITERATIONS)];
        let dispatch = |kernel, constants, buffers, count: u32| Dispatch {
            kernel,
            constants,
            buffers,
            groups: count.div_ceil(THREADS),
            items: count.into(),
        };
        let step = [
            dispatch(&witness_vertex::KERNEL, &constants[..1], &of_vertex[..], sizes.quads),
            dispatch(&witness_line::KERNEL, &constants[..1], &of_line, sizes.lines),
            dispatch(&witness_contact::KERNEL, &constants, &of_contact, sizes.contacts),
        ];
        let dispatches: Vec<_> = step.into_iter().cycle().take(3 * steps as usize).collect();
        gpu.run(&dispatches, &mut [quads, inertia, lines, contacts])
    }

    fn unpack(&self, segments: &mut [&mut Segment]) {
        fn take<T: Copy>(from: &mut &[T], into: &mut [T]) {
            let (head, rest) = from.split_at(into.len());
            into.copy_from_slice(head);
            *from = rest;
        }
        let (mut quads, mut inertia) = (&self.quads.host[..], &self.inertia.host[..]);
        let (mut lines, mut contacts) = (&self.lines.host[..], &self.contacts.host[..]);
        for segment in segments {
            let first_vertex = 4 * (self.quads.host.len() - quads.len()) as u32;
            take(&mut quads, &mut segment.quads);
            take(&mut inertia, &mut segment.inertia);
            take(&mut lines, &mut segment.lines);
            take(&mut contacts, &mut segment.contacts);
            segment
                .contacts
                .iter_mut()
                .flat_map(|contact| &mut contact.corners)
                .for_each(|corner| *corner -= first_vertex);
        }
    }
}
