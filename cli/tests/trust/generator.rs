//! Seeded problems with closed forms.
//!
//! Each is drawn on the unit square or cube in X, Y and Z with the diffusion E, and then given other
//! units: a length, a speed, an amplitude and offsets.

use proptest::prelude::RngExt;
use proptest::test_runner::{RngAlgorithm, TestRng};

pub const KINDS: [&str; 10] = [
    "smooth",
    "outflow layers",
    "interior layer",
    "closed streamlines",
    "wall layer",
    "narrow inlet",
    "narrow source",
    "flux at the inflow",
    "reaction layers",
    "3D",
];

/// A problem file with what is needed to judge its result.
pub struct Generated {
    pub kind: &'static str,
    pub file: String,
    pub accuracy: f64,
    /// u, as an expression in x, y and z.
    pub exact: String,
    pub probes: Vec<[f64; 3]>,
    /// Points at which u shows its range.
    pub samples: Vec<[f64; 3]>,
    pub volume: f64,
}

/// A dimensionless problem. Sides that are not listed have Dirichlet data.
#[derive(Default)]
struct Plain {
    beta: Vec<String>,
    c: f64,
    u: String,
    /// A side, with α. Zero gives a Neumann condition.
    natural: Vec<(&'static str, f64)>,
    /// Points in its layers.
    probes: Vec<[f64; 3]>,
    /// Points around a peak that a coarse grid would miss.
    peak: Vec<[f64; 3]>,
}

struct Draw(TestRng);

impl Draw {
    fn between(&mut self, low: f64, high: f64) -> f64 {
        // Three digits keep the files readable.
        let value: f64 = self.0.random_range(low..high);
        format!("{value:.2e}").parse().unwrap()
    }

    /// Uniform in the logarithm.
    fn power(&mut self, low: f64, high: f64) -> f64 {
        let value = 10_f64.powf(self.0.random_range(low..high));
        format!("{value:.2e}").parse().unwrap()
    }

    fn one_of<T: Copy>(&mut self, choices: &[T]) -> T {
        choices[self.0.random_range(0..choices.len())]
    }

    fn wave(&mut self) -> String {
        let [a, b, p, q] = [(1.0, 4.0), (1.0, 4.0), (0.0, 1.0), (0.0, 1.0)]
            .map(|(low, high)| self.between(low, high));
        format!("sin({a}*X + {p})*cos({b}*Y - {q})")
    }

    /// A condition of any kind for a side that the flow leaves or runs along.
    fn any_condition(&mut self, side: &'static str) -> Option<(&'static str, f64)> {
        let alpha = self.power(-2.0, 1.0);
        self.one_of(&[None, Some((side, 0.0)), Some((side, alpha))])
    }

    fn plain(&mut self, kind: &str, e: f64) -> Plain {
        let along = vec!["1".into(), "0".into()];
        let (c, root) = (self.one_of(&[0.0, 0.0, 0.5, 2.0]), e.sqrt());
        let (a, b) = (self.between(0.3, 1.0), self.between(0.3, 1.0));
        let (x, y) = (self.between(0.4, 0.9), self.between(0.25, 0.75));
        let bent = vec![format!("{a}*(1 + Y/2)"), format!("{b}*(1 + X/3)")];
        match kind {
            "smooth" => Plain {
                u: self.wave(),
                natural: ["right", "top"]
                    .into_iter()
                    .filter_map(|side| self.any_condition(side))
                    .collect(),
                beta: bent,
                c,
                ..Plain::default()
            },
            "outflow layers" => Plain {
                u: format!(
                    "(1.5 + {})*(1 - exp({a}*(1 + Y/2)*(X - 1)/E))*(1 - exp({b}*(1 + X/3)*(Y - 1)/E))",
                    self.wave()
                ),
                probes: vec![[1.0 - (e / a).min(0.5), y, 0.0]],
                beta: bent,
                c,
                ..Plain::default()
            },
            "interior layer" => {
                let (sin, cos) = self.between(0.1, 0.6).sin_cos();
                let (s, n) = (
                    format!("({cos}*X + {sin}*Y + 0.1)"),
                    format!("({cos}*(Y - 0.2) - {sin}*X)"),
                );
                Plain {
                    u: format!("erf({n}/sqrt(4*E*{s}))"),
                    beta: vec![cos.to_string(), sin.to_string()],
                    probes: vec![[x, 0.2 + x * sin / cos + root.min(0.1), 0.0]],
                    ..Plain::default()
                }
            }
            "closed streamlines" => {
                let cell = [
                    "sin(pi*X)*cos(pi*Y)",
                    "-cos(pi*X)*sin(pi*Y)",
                    "sin(pi*X)*sin(pi*Y)",
                ];
                let hill = ["0.5 - Y", "X - 0.5", "exp(-12*((X - 0.5)^2 + (Y - 0.5)^2))"];
                let [p, q, u] = self.one_of(&[cell, hill]).map(String::from);
                Plain {
                    beta: vec![p, q],
                    probes: vec![[0.5, 0.5, 0.0]],
                    u,
                    c,
                    ..Plain::default()
                }
            }
            "wall layer" => Plain {
                // The layer of a wall with a given flux, beside a slope that sets the range.
                u: format!(
                    "sqrt(X + 0.05)*exp(-Y^2/(4*E*(X + 0.05))) - sqrt(pi/E)*Y/2*erfc(Y/sqrt(4*E*(X + 0.05))) + {}*Y",
                    self.one_of(&[0, 2])
                ),
                natural: self
                    .any_condition("bottom")
                    .map(|(side, alpha)| (side, alpha * root))
                    .into_iter()
                    .chain([("right", 0.0)])
                    .collect(),
                probes: vec![[x, 0.0, 0.0], [x, root.min(0.5), 0.0]],
                beta: along,
                ..Plain::default()
            },
            "narrow inlet" => {
                let age = self.power(-3.0, -1.5).powi(2) / (4.0 * e);
                Plain {
                    u: format!("sqrt({age}/(X + {age}))*exp(-(Y - {y})^2/(4*E*(X + {age})))"),
                    natural: vec![("right", 0.0)],
                    probes: vec![[0.0, y, 0.0], [x, y, 0.0]],
                    beta: along,
                    ..Plain::default()
                }
            }
            "narrow source" => {
                let (size, start) = (self.power(-3.0, -1.5), self.between(0.1, 0.35));
                let rise = format!("(1 + erf((X - {start})/{size}))/2");
                let spread = format!(
                    "({size}^2 + 4*E*{rise}*((X - {start})^2/sqrt((X - {start})^2 + {size}^2)))"
                );
                Plain {
                    u: format!("{rise}*{size}/sqrt({spread})*exp(-(Y - {y})^2/{spread})"),
                    natural: vec![("right", 0.0)],
                    probes: vec![[start + size, y, 0.0], [x, y, 0.0]],
                    peak: (-40..40)
                        .map(|i| [start + size * f64::from(i) / 20.0, y, 0.0])
                        .collect(),
                    beta: along,
                    ..Plain::default()
                }
            }
            "flux at the inflow" => Plain {
                u: self.wave(),
                natural: vec![
                    ("left", self.one_of(&[0.0, 1.0])),
                    ("top", 0.0),
                    ("bottom", 0.0),
                ],
                c: self.between(0.5, 2.0),
                beta: along,
                ..Plain::default()
            },
            "reaction layers" => Plain {
                u: format!("(1 - exp(-X/sqrt(E)))*(1 - {b}*exp(-Y/sqrt(E)))"),
                natural: self
                    .any_condition("bottom")
                    .map(|(side, alpha)| (side, alpha * root))
                    .into_iter()
                    .collect(),
                probes: vec![[root.min(0.5), y, 0.0]],
                beta: vec!["0".into(), "0".into()],
                c: 1.0,
                ..Plain::default()
            },
            _ => {
                let layer =
                    self.one_of(&["1", "(1 - exp((X - 1)/E))", "erf(Z/sqrt(4*E*(X + 0.1)))"]);
                Plain {
                    u: format!("(1.5 + {})*(1 + Z/2)*{layer}", self.wave()),
                    beta: vec!["1".into(), b.to_string(), "0".into()],
                    c,
                    ..Plain::default()
                }
            }
        }
    }
}

/// The problem with this number. The kinds take turns.
pub fn generate(number: usize) -> Generated {
    let mut seed = [7; 32];
    seed[..8].copy_from_slice(&(number as u64).to_le_bytes());
    let (mut draw, kind) = (
        Draw(TestRng::from_seed(RngAlgorithm::ChaCha, &seed)),
        KINDS[number % KINDS.len()],
    );
    let e = draw.power(-8.0, 0.0);
    let mut plain = draw.plain(kind, e);
    let dim = plain.beta.len();
    let accuracy = if dim == 3 {
        0.01
    } else {
        draw.one_of(&[0.01, 0.003, 0.001])
    };
    let units = [
        draw.power(-4.0, 3.0),
        draw.power(-3.0, 2.0),
        draw.power(-6.0, 4.0),
    ];
    let [length, speed, amplitude] = draw.one_of(&[[1.0; 3], units]);
    let (origin, offset) = (
        length * draw.one_of(&[0.0, 0.0, -3.0]),
        amplitude * draw.one_of(&[0.0, 0.0, 300.0]),
    );

    let in_units = |text: &str| {
        let axes = [("X", "x"), ("Y", "y"), ("Z", "z")].into_iter();
        let text = text.replace('E', &format!("{e:e}"));
        axes.fold(text, |text, (plain, own)| {
            text.replace(plain, &format!("(({own} - {origin:e})/{length:e})"))
        })
    };
    let place = |point: [f64; 3]| {
        [0, 1, 2].map(|i| {
            if i < dim {
                origin + length * point[i]
            } else {
                0.0
            }
        })
    };
    plain.probes.push([0; 3].map(|_| draw.between(0.05, 0.95)));
    let probes: Vec<_> = plain.probes.iter().map(|&probe| place(probe)).collect();
    let grid = (0..21 * 21 * 21)
        .map(|i| place([i % 21, i / 21 % 21, i / 441].map(|j| f64::from(j) / 20.0)));
    let exact = format!("{offset:e} + {amplitude:e}*({})", in_units(&plain.u));
    let beta: Vec<_> = plain
        .beta
        .iter()
        .map(|part| format!("{speed:e}*({})", in_units(part)))
        .collect();
    let mut file = format!(
        "[mesh]\nbox = [{:?}, {:?}]\n[equation]\nepsilon = {:e}\nbeta = {beta:?}\nc = {:e}\n[exact]\nu = {exact:?}\n\
         [adapt]\naccuracy = {accuracy}\nmax_dofs = 200000\n[output]\nprobes = {:?}\n\
         [[boundary]]\non = \"all\"\ndirichlet = \"exact\"\n",
        &place([0.0; 3])[..dim],
        &place([1.0; 3])[..dim],
        e * speed * length,
        plain.c * speed / length,
        probes.iter().map(|probe| &probe[..dim]).collect::<Vec<_>>(),
    );
    for (side, alpha) in plain.natural {
        file += &format!("[[boundary]]\non = \"{side}\"\n");
        file += &match alpha {
            0.0 => "neumann = \"exact\"\n".into(),
            _ => format!("robin = {{ alpha = {:e}, g = \"exact\" }}\n", alpha * speed),
        };
    }
    Generated {
        samples: grid
            .chain(plain.probes.iter().chain(&plain.peak).map(|&x| place(x)))
            .collect(),
        volume: length.powi(dim as i32),
        kind,
        file,
        accuracy,
        exact,
        probes,
    }
}
