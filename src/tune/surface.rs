//! Fits a quadratic to thirteen measurements in the cube from -1 to 1, and finds its top there.
//!
//! The points are those of Box and Behnken: the centre, and the middle of each edge. With them, least squares
//! comes down to a few sums.

pub type Point = [f64; 3];

#[rustfmt::skip]
pub const DESIGN: [Point; 13] = [
    [0.0, 0.0, 0.0],
    [0.0, -1.0, -1.0], [0.0, -1.0, 1.0], [0.0, 1.0, -1.0], [0.0, 1.0, 1.0],
    [-1.0, 0.0, -1.0], [-1.0, 0.0, 1.0], [1.0, 0.0, -1.0], [1.0, 0.0, 1.0],
    [-1.0, -1.0, 0.0], [-1.0, 1.0, 0.0], [1.0, -1.0, 0.0], [1.0, 1.0, 0.0],
];

/// The top is looked for at this many places on each side of the centre, along each axis.
const STEPS: i32 = 20;

/// `values` are those at [`DESIGN`]. A flat surface has its top at the centre.
pub fn top(values: &[f64]) -> Point {
    let sum = |term: &dyn Fn(&Point) -> f64| -> f64 {
        DESIGN.iter().zip(values).map(|(point, value)| term(point) * (value - values[0])).sum()
    };
    let others = |point: &Point, axis: usize| point[(axis + 1) % 3] * point[(axis + 2) % 3];
    let slope = [0, 1, 2].map(|axis| sum(&|point| point[axis]) / 8.0);
    let twist = [0, 1, 2].map(|axis| sum(&|point| others(point, axis)) / 4.0);
    let bend = [0, 1, 2].map(|axis| sum(&|point| point[axis].abs() - 0.5) / 4.0);
    let height = |point: &Point| -> f64 {
        (0..3)
            .map(|axis| {
                (slope[axis] + bend[axis] * point[axis]) * point[axis] + twist[axis] * others(point, axis)
            })
            .sum()
    };

    let line = || (-STEPS..=STEPS).map(|step| f64::from(step) / f64::from(STEPS));
    let lattice = line().flat_map(|x| line().flat_map(move |y| line().map(move |z| [x, y, z])));
    lattice.fold(DESIGN[0], |best, point| if height(&point) > height(&best) { point } else { best })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_quadratic_is_fitted_exactly() {
        let hill = |[x, y, z]: Point| {
            let (x, y, z) = (x - 0.25, y + 0.5, z - 0.1);
            7.0 - x * x - 3.0 * y * y - 2.0 * z * z + x * y - 0.5 * x * z + 2.0 * y * z
        };
        assert_eq!(top(&DESIGN.map(hill)), [0.25, -0.5, 0.1]);
        assert_eq!(top(&DESIGN.map(|[x, y, z]| x - y * y - z)), [1.0, 0.0, -1.0]);
        assert_eq!(top(&[0.3; 13]), [0.0; 3]);
    }
}
