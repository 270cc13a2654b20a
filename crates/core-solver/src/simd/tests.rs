//! Every operation of every instruction set against scalar arithmetic.

use super::*;
use crate::Random;

fn mask(is_set: bool) -> f32 {
    f32::from_bits(if is_set { u32::MAX } else { 0 })
}

wide_kernel!(
    fn check_wide_operations<W>(draws: &[f32]) {
        check_operations::<W>(draws);
    }
);

kernel!(
    fn check_narrow_operations<L>(draws: &[f32]) {
        check_operations::<L>(draws);
        let rows: [L; LANES] = std::array::from_fn(|row| L::load(&draws[row * LANES..]));
        for (column, vector) in L::transpose(rows).iter().enumerate() {
            assert!((0..LANES).all(|row| vector.lanes()[row] == draws[row * LANES + column]));
        }
        assert!((rows[0].sum() - draws[..LANES].iter().sum::<f32>()).abs() < 1e-4);
    }
);

#[inline(always)]
fn check_operations<L: Lanes>(draws: &[f32]) {
    let [a, b, c] = [L::load(draws), L::load(&draws[MOST_LANES..]), L::load(&draws[2 * MOST_LANES..])];
    let check = |name: &str, vector: L, scalar: &dyn Fn(f32, f32, f32) -> f32| {
        for (lane, found) in vector.lanes().iter().enumerate() {
            let expected = scalar(a.lanes()[lane], b.lanes()[lane], c.lanes()[lane]);
            assert_eq!(found.to_bits(), expected.to_bits(), "{name} in lane {lane}: {found} is not {expected}");
        }
    };
    let fused = |a: f32, b: f32, c: f32| if InstructionSet::current().fuses() { a.mul_add(b, c) } else { a * b + c };
    check("arithmetic", (a + b) * c / (a - b), &|a, b, c| (a + b) * c / (a - b));
    check("plus_product", c.plus_product(a, b), &fused);
    check("minus_product", c.minus_product(a, b), &|a, b, c| fused(-a, b, c));
    check("subtracted_from_product", c.subtracted_from_product(a, b), &|a, b, c| fused(a, b, -c));
    check("sign_differs", a.sign_differs(b), &|a, b, _| mask(a * b < 0.0));
    check("min and max", a.min(b).max(c), &|a, b, c| a.min(b).max(c));
    check("min and max of no number", L::splat(f32::NAN).min(b) + L::splat(f32::NAN).max(c), &|_, b, c| b + c);
    check("sqrt", b.sign_on(a.abs().sqrt()), &|a, b, _| a.abs().sqrt().copysign(b));
    check("less", a.less(b), &|a, b, _| mask(a < b));
    check("select", a.less(b).select(c, a), &|a, b, c| if a < b { c } else { a });
    check("count_where", L::from_bits(3).count_where(a.less(b)).integers_as_floats(), &|a, b, _| {
        3.0 + f32::from(a < b)
    });
    check("minus_integer", a.minus_integer(b).integers_as_floats(), &|a, b, _| {
        a.to_bits().wrapping_sub(b.to_bits()) as i32 as f32
    });
    check("shifted_to_exponent", a.shifted_to_exponent(), &|a, _, _| f32::from_bits(a.to_bits() << 23));
    let (mut tally, positive, mixed) = ([L::zero(); 4], [L::splat(1.0); 4], [a, b, c, a * b]);
    for step in 0..MOST_TALLIED {
        let (before, after) = if step % 2 == 0 { (positive, mixed) } else { (mixed, positive) };
        L::tally_sign_changes(&mut tally, before, after);
    }
    for (at, counts) in L::empty_tally(&mut tally).into_iter().enumerate() {
        check("tally", counts.integers_as_floats(), &|a, b, c| if [a, b, c, a * b][at] < 0.0 { 255.0 } else { 0.0 });
    }
    let expected_bits: u32 = (0..L::WIDTH).map(|lane| u32::from(a.lanes()[lane] < b.lanes()[lane]) << lane).sum();
    assert_eq!(a.less(b).bits(), expected_bits);
    for (lane, &exponent) in a.lanes().iter().enumerate() {
        assert!((exp2(a).lanes()[lane] / exponent.exp2() - 1.0).abs() < 5e-7, "2^{exponent}");
        assert!((log2(exp2(a)).lanes()[lane] - exponent).abs() < 1e-6 * exponent.abs().max(1.0), "2^{exponent}");
    }
}

#[test]
fn each_lane_holds_the_scalar_result() {
    on_every_instruction_set(|| {
        for seed in 0..50 {
            let draws: Vec<f32> =
                Random::new(seed).normal_field((1, 8, 8)).iter().map(|&draw| 20.0 * draw as f32).collect();
            check_wide_operations(&draws);
            check_narrow_operations(&draws);
        }
    });
}

#[test]
fn runs_cover_any_count_once_and_end_evenly() {
    let runs_of = |count| {
        let mut runs = Vec::new();
        in_runs!(count, [1, 2; 3], |start, LENGTH| runs.push(start..start + LENGTH));
        runs
    };
    assert!((0..20).all(|count| runs_of(count).into_iter().flatten().eq(0..count)));
    assert_eq!(runs_of(7), [0..3, 3..5, 5..7]);
}

#[test]
#[should_panic = "padded"]
fn a_strided_view_never_reaches_past_its_slice() {
    assert_eq!(Strided::new(&[1.0, 2.0, 3.0, 4.0, 5.0], 3, 2, 2).run(1), [4.0, 5.0]);
    Strided::new(&[1.0, 2.0, 3.0, 4.0], 3, 2, 2);
}
