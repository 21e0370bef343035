//! Random programs of all kinds, as tables that the reference runs without `gcp-lang`.

use fastrand::Rng;

#[derive(Clone, Copy)]
pub enum Effect {
    Add(i64, usize),
    Reset(i64, usize),
    Halt,
}

/// Effects with their weights.
pub type Row = Vec<(u32, Effect)>;

pub struct Table {
    pub start: i64,
    /// By state and level. The last row of a state serves all higher levels.
    pub rows: Vec<Vec<Row>>,
}

/// What a program may have. Small weights make exact coincidences common.
struct Kind {
    states: usize,
    steps: Vec<i64>,
    heaviest: u32,
    halts: bool,
    resets: bool,
    /// No move leads to an earlier state.
    reducible: bool,
    /// Each step has a mirror image, so that there is no drift.
    balanced: bool,
}

impl Table {
    /// Up to 4 states and steps up to ±3.
    pub fn random(seed: u64) -> Self {
        let rng = &mut Rng::with_seed(seed);
        let steps = match rng.u8(..8) {
            0 => vec![-2, 0, 2],
            1 => vec![-3, -1, 1, 3],
            2 => vec![-1, 2],
            3 | 4 => vec![-1, -1, 0, 1],
            _ => (-3..=3).collect(),
        };
        let kind = Kind {
            states: rng.usize(1..=4),
            steps,
            heaviest: [1, 3, 9][rng.usize(..3)],
            halts: rng.bool(),
            resets: rng.u8(..4) == 0,
            reducible: rng.u8(..3) == 0,
            balanced: rng.u8(..8) == 0,
        };
        let low_levels = if rng.u8(..4) == 0 { rng.usize(1..=2) } else { 0 };
        let rows = (0..kind.states)
            .map(|state| (0..=low_levels).map(|_| kind.row(rng, state)).collect())
            .collect();
        Table { start: rng.i64(0..6), rows }
    }

    /// A random loop two or three times in a row.
    pub fn repeated(seed: u64) -> Self {
        let once = Table::random(seed);
        let states = once.rows.len();
        let copies = 2 + seed as usize % 2;
        let mut rows = Vec::new();
        for copy in 0..copies {
            let first = copy * states;
            let end = match copy + 1 < copies {
                true => Effect::Reset(once.start, first + states),
                false => Effect::Halt,
            };
            let moved = |level: usize, effect| match effect {
                Effect::Add(step, _) if level as i64 + step < 0 && copy + 1 < copies => end,
                Effect::Add(step, state) => Effect::Add(step, first + state),
                Effect::Reset(level, state) => Effect::Reset(level, first + state),
                Effect::Halt => end,
            };
            for state in 0..states {
                let row = |level| {
                    once.row(state, level)
                        .iter()
                        .map(|&(weight, effect)| (weight, moved(level, effect)))
                        .collect()
                };
                rows.push((0..=3).map(row).collect());
            }
        }
        Table { start: once.start, rows }
    }

    /// States that take turns, with mirrored steps in some unit and one probability of halting. So all happens at u = 1.
    pub fn alternating(seed: u64) -> Self {
        let rng = &mut Rng::with_seed(seed);
        let states = rng.usize(1..=3);
        let unit = rng.i64(1..=4);
        let halting = rng.u32(1..=2);
        let mut row = |state: usize| {
            let next = (state + 1) % states;
            let mut row = vec![(2 * halting, Effect::Halt)];
            for _ in 0..3 {
                let step = unit * rng.i64(0..=if unit > 2 { 1 } else { 2 });
                row.extend([step, -step].map(|step| (1, Effect::Add(step, next))));
            }
            vec![row]
        };
        let rows = (0..states).map(&mut row).collect();
        Table { start: rng.i64(0..6), rows }
    }

    /// A walk whose kernel at z = 1 is (u − 1)²·(u² + a·u + 1)², so that two small branches collide there.
    pub fn colliding(seed: u64) -> Self {
        let rng = &mut Rng::with_seed(seed);
        let a = rng.u32(4..=12);
        let unit = rng.i64(1..=2);
        let mut row = Row::new();
        for (step, weight) in [(1, a * a + 3 - 4 * a), (2, 2 * a - 2), (3, 1)] {
            row.extend([step, -step].map(|step| (weight, Effect::Add(unit * step, 0))));
        }
        for _ in 0..rng.usize(0..=2) {
            row.push((rng.u32(1..=9), Effect::Add(0, 0)));
        }
        Table { start: rng.i64(0..6), rows: vec![vec![row]] }
    }

    pub fn row(&self, state: usize, level: usize) -> &Row {
        &self.rows[state][level.min(self.rows[state].len() - 1)]
    }

    pub fn source(&self) -> String {
        let choice = |row: &Row| {
            let total: u32 = row.iter().map(|(weight, _)| weight).sum();
            let branch = |&(weight, effect): &(u32, Effect)| match effect {
                Effect::Add(step, state) => {
                    format!("{weight}/{total}: d := d + ({step}); q := {}", state + 1)
                }
                Effect::Reset(level, state) => {
                    format!("{weight}/{total}: d := {level}; q := {}", state + 1)
                }
                Effect::Halt => format!("{weight}/{total}: d := -1"),
            };
            format!("{{ {} }}", row.iter().map(branch).collect::<Vec<_>>().join(" [] "))
        };
        let mut branches = Vec::new();
        for (state, rows) in self.rows.iter().enumerate() {
            for (level, row) in rows.iter().enumerate() {
                let at_level =
                    if level + 1 < rows.len() { format!(" & d = {level}") } else { String::new() };
                branches.push(format!("if (q = {}{at_level}) {}", state + 1, choice(row)));
            }
        }
        format!(
            "d := {}; q := 1;\nwhile (d >= 0) {{\n  {}\n}}\n",
            self.start,
            branches.join("\n  else ")
        )
    }
}

impl Kind {
    fn row(&self, rng: &mut Rng, from: usize) -> Row {
        let mut row = Row::new();
        for _ in 0..rng.usize(1..=if self.balanced { 2 } else { 4 }) {
            let weight = rng.u32(1..=self.heaviest);
            let state = rng.usize(if self.reducible { from } else { 0 }..self.states);
            let step = self.steps[rng.usize(..self.steps.len())];
            match rng.u8(..6) {
                0 if self.halts => row.push((weight, Effect::Halt)),
                1 if self.resets => row.push((weight, Effect::Reset(rng.i64(0..5), state))),
                _ if self.balanced => {
                    row.extend([step, -step].map(|step| (weight, Effect::Add(step, state))))
                }
                _ => row.push((weight, Effect::Add(step, state))),
            }
        }
        row
    }
}
