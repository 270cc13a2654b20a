//! Where a point of one frame lies in the others. Points are `[down, across]`, in pixels from the top-left corner.

use ndarray::Array2;

/// How far each square cell of a frame has moved in a neighbouring frame.
pub(crate) struct Flow {
    /// The side of a cell, in pixels.
    pub(crate) cell: f32,
    pub(crate) shifts: Array2<[f32; 2]>,
}

impl Flow {
    /// A point outside the frame moves as the nearest cell does.
    pub(crate) fn shift_at(&self, [down, across]: [f32; 2]) -> [f32; 2] {
        let (rows, columns) = self.shifts.dim();
        self.shifts[(((down / self.cell) as usize).min(rows - 1), ((across / self.cell) as usize).min(columns - 1))]
    }

    pub(crate) fn carry(&self, point: [f32; 2]) -> [f32; 2] {
        let shift = self.shift_at(point);
        [point[0] + shift[0], point[1] + shift[1]]
    }
}

/// The motion between a frame and the next.
pub(crate) struct Step {
    pub(crate) forward: Flow,
    /// On the cells of the later frame.
    pub(crate) backward: Flow,
}

impl Step {
    /// One of so many equal steps that make this one.
    pub(crate) fn divided(mut self, parts: usize) -> Self {
        for flow in [&mut self.forward, &mut self.backward] {
            flow.shifts.mapv_inplace(|shift| shift.map(|pixels| pixels / parts as f32));
        }
        self
    }
}

#[derive(Clone, Copy)]
pub(crate) enum Direction {
    Forward,
    Backward,
}

/// The steps between the frames of a clip, or none where nothing moves.
#[derive(Clone, Copy)]
pub(crate) struct Motion<'a>(&'a [Step]);

impl<'a> Motion<'a> {
    pub(crate) const NONE: Self = Self(&[]);

    pub(crate) fn new(steps: &'a [Step]) -> Self {
        Self(steps)
    }

    /// How far a point of this frame has moved in each frame after it, or before it. The steps are chained before
    /// anything is rounded, so slow motion adds up. It has no end: beyond the clip, the point rests.
    pub(crate) fn track(self, frame: usize, start: [f32; 2], direction: Direction) -> impl Iterator<Item = [f32; 2]> {
        (0..).scan(start, move |place, taken: usize| {
            let flow = match direction {
                Direction::Forward => self.0.get(frame + taken).map(|step| &step.forward),
                Direction::Backward => {
                    frame.checked_sub(taken + 1).and_then(|index| self.0.get(index)).map(|step| &step.backward)
                }
            };
            *place = flow.map_or(*place, |flow| flow.carry(*place));
            Some([place[0] - start[0], place[1] - start[1]])
        })
    }
}
