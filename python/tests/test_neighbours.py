"""Our denoisers in deepinv and SCICO, and their networks in our tables. ``make test-neighbours`` installs both."""

import runpy
from pathlib import Path

import nlbench as nl
import numpy as np
import pytest
from nlbench._fingerprint import survey


@pytest.fixture
def blurred(grey):
    return nl.degrade(grey / 255, "deblur", kernel="uniform5", sigma=0.01)


def gain(grey, blurred, restored):
    return nl.metrics.isnr(grey / 255, np.asarray(restored).squeeze(), blurred.image)


def test_deepinv_deblurs_with_our_denoiser(grey, blurred):
    torch, deepinv = pytest.importorskip("torch"), pytest.importorskip("deepinv")
    y, taps = (torch.tensor(array, dtype=torch.float32)[None, None] for array in (blurred.image, blurred.kernel))
    physics, denoiser = deepinv.physics.BlurFFT(y.shape[1:], taps), nl.deepinv.Denoiser(effort="fast")
    assert gain(grey, blurred, deepinv.optim.DPIR(sigma=0.01, denoiser=denoiser)(y, physics)) > 3
    batch = deepinv.optim.PnP(denoiser).prox(torch.cat([y, y]), torch.tensor([0.0, 0.1]))
    assert batch.dtype == y.dtype and torch.allclose(batch[0], y[0]) and not torch.allclose(batch[1], y[0])


def test_a_torch_module_is_given_tensors_and_cached_by_its_weights():
    torch = pytest.importorskip("torch")
    model = torch.nn.Conv2d(1, 1, 3, padding=1, padding_mode="reflect", bias=False)
    study = {"task": "denoise", "dataset": "sample", "first": 1, "degradation": {"sigma": 25}, "metrics": "psnr"}
    solved = []
    for weight in (0.1, 0.1, 1 / 9):
        torch.nn.init.constant_(model.weight, weight)
        results = nl.run(study, methods=nl.Method(model, layout="BCHW", data_range=1))
        solved.append(results.tally.solved)
    assert solved == [1, 0, 1] and results.to_records()[0]["value"] > 23


STUDY = {
    "task": "denoise",
    "dataset": "sample",
    "first": 1,
    "protocol": {"crop": "32x32"},
    "degradation": {"sigma": 25},
    "metrics": "psnr",
}


def fingerprint(function, trusts_opaque=False):
    return survey(function, trusts_opaque).fingerprint


def score(function, **options):
    results = nl.run(STUDY, methods=nl.Method(function, name="net", layout="BCHW", data_range=1, **options))
    return results.to_records()[0]["value"]


def test_the_deepinv_denoiser_keeps_both_parts_of_a_complex_tensor(noisy):
    torch = pytest.importorskip("torch")
    pytest.importorskip("deepinv")
    real, denoiser = torch.tensor(noisy[:32, :32] / 255)[None, None], nl.deepinv.Denoiser("tv")
    restored = denoiser(torch.complex(real, -real.mT), 0.08)
    assert torch.equal(restored.real, denoiser(real, 0.08)) and torch.equal(restored.imag, denoiser(-real.mT, 0.08))


def test_every_layer_runs_in_eval_mode_and_is_left_as_it_was():
    torch = pytest.importorskip("torch")
    model = torch.nn.Sequential(torch.nn.BatchNorm2d(1, eps=1e-12), torch.nn.Dropout(0.5), torch.nn.Identity())
    model[2].eval()

    def through(y):
        return model(torch.as_tensor(y).float())

    def stepwise(y):
        yield through(y)
        yield through(y)

    unchanged = score(lambda y: y)
    for function, options in ((model, {}), (through, {"workers": 2}), (stepwise, {})):
        assert score(function, **options) == pytest.approx(unchanged, abs=1e-3)
        assert [layer.training for layer in model.modules()] == [True, True, True, False]
        assert model[0].num_batches_tracked == 0


@pytest.mark.filterwarnings("ignore:.*not cached", "ignore:.*torch.jit")
def test_the_wrapped_modules_signature_decides():
    torch = pytest.importorskip("torch")

    class Blind(torch.nn.Module):
        def forward(self, x):
            return 0.9 * x

    class Told(torch.nn.Module):
        def forward(self, x, sigma):
            return x * (0.9 * sigma * 255 / 25)

    # Torch 2.16 offers these two no longer, and earlier releases have them in the same place.
    trace, script = torch.jit._trace.trace, torch.jit._script.script
    image, sigma = torch.zeros(1, 1, 32, 32), torch.tensor(0.1)
    expected = score(lambda y: 0.9 * y)
    for module, example in ((Blind(), (image,)), (Told(), (image, sigma))):
        compiled = torch.compile(module, backend="eager")
        wrapped = [torch.nn.DataParallel(module), compiled, torch.nn.DataParallel(compiled)]
        for network in (*wrapped, trace(module, example), script(module)):
            assert score(network) == pytest.approx(expected, abs=1e-3), network
    assert score(torch.export.export(Blind(), (image,)).module()) == pytest.approx(expected, abs=1e-3)


def test_a_networks_key_covers_its_weights_buffers_and_settings_in_any_type():
    torch = pytest.importorskip("torch")

    def make():
        torch.manual_seed(0)
        return torch.nn.Sequential(torch.nn.Conv2d(1, 1, 3), torch.nn.BatchNorm2d(1), torch.nn.LeakyReLU()).bfloat16()

    edits = [
        lambda model: model[0].weight.data[0, 0, 1, 1].add_(1),
        lambda model: model[1].running_var.mul_(2),
        lambda model: setattr(model[2], "negative_slope", 0.2),
        lambda model: model[2].register_forward_hook(lambda *call: 2 * call[2]),
        lambda model: model.float(),
    ]
    for wrap in (lambda model: model, torch.nn.DataParallel, lambda model: torch.compile(model, backend="eager")):
        prints = [fingerprint(wrap(make()))]
        assert prints[0] is not None and prints[0] == fingerprint(wrap(make().eval()))
        for edit in edits:
            edit(model := make())
            prints.append(fingerprint(wrap(model)))
        assert None not in prints and len(set(prints)) == len(prints)


# Untrained, they return next to nothing.
@pytest.mark.filterwarnings("ignore:.*returns values about")
def test_the_networks_of_deepinv_are_cached():
    pytest.importorskip("torch")
    deepinv = pytest.importorskip("deepinv")
    small = {"in_channels": 1, "out_channels": 1, "pretrained": None}
    for model in (deepinv.models.DnCNN(depth=3, nf=4, **small), deepinv.models.DRUNet(nc=(4,) * 4, nb=1, **small)):
        method = nl.Method(model, layout="BCHW", data_range=1)
        assert [nl.run(STUDY, methods=method).tally.solved for _ in range(2)] == [1, 0]


def test_the_example_scores_with_a_metric_of_torchmetrics():
    pytest.importorskip("torchmetrics")
    experiment = Path(__file__).parents[2] / "examples/own-metric/experiment.yaml"
    results = nl.run(experiment, limit=1)
    vif = {row["method"]: row["value"] for row in results.to_records() if row["metric"] == "vif"}
    assert not results.failures and vif["degraded"] < vif["tv"] < vif["bm3d"]
    # A score that is taken again rewrites its cell.
    written = {cell: cell.stat().st_mtime_ns for cell in Path("results/cache").rglob("*.cell")}
    assert nl.run(experiment, limit=1).to_records() == results.to_records()
    assert written and written == {cell: cell.stat().st_mtime_ns for cell in written}


def test_the_physics_of_deepinv_are_operators(colour):
    torch, deepinv = pytest.importorskip("torch"), pytest.importorskip("deepinv")
    clean = torch.tensor(colour[:32, :32] / 255, dtype=torch.float32).permute(2, 0, 1)[None]
    torch.manual_seed(0)
    inpainting = deepinv.physics.Inpainting(clean.shape[1:], mask=0.5)
    by_hand = nl.Operator(*[lambda x: x * inpainting.mask.numpy()] * 2, clean.shape)
    options = {"sigma": 0.002, "data_range": 1, "method": "tv"}
    expected = nl.solve(by_hand(clean), by_hand, **options)
    assert np.allclose(nl.solve(inpainting.A(clean), inpainting, **options), expected, atol=1e-3)
    for physics in (
        deepinv.physics.BlurFFT(clean.shape[1:], torch.ones(1, 1, 3, 3) / 9),
        deepinv.physics.Downsampling(clean.shape[1:], "bicubic", factor=2),
    ):
        measured = physics.A(clean)
        restored = torch.tensor(nl.solve(measured, physics, **options))
        assert restored.shape == clean.shape and (physics.A(restored) - measured).std() < 3 * options["sigma"], physics
        colour_last = nl.Operator(physics, shape=(32, 32, 3))
        assert np.allclose(colour_last.forward(clean[0].permute(1, 2, 0)), measured, atol=1e-6)
    degradation = {"operator": colour_last, "sigma": 1}
    study = STUDY | {"task": "linear", "protocol": {"crop": "32x32", "plane": "rgb"}, "degradation": degradation}
    assert [nl.run(study, methods="tv").tally.solved for _ in range(2)] == [1, 0]


def test_the_operators_of_pylops_know_their_shapes(grey):
    pylops = pytest.importorskip("pylops")
    clean = grey[:32, :31]
    blur = pylops.signalprocessing.Convolve2D(clean.shape, np.ones((3, 3)) / 9, offset=(1, 1))
    fourier, halving = pylops.signalprocessing.FFT2D(clean.shape), pylops.Restriction(clean.shape, range(0, 32, 2), 0)
    for operator in (blur, fourier, halving):
        measured = operator @ clean
        restored = nl.solve(measured, operator, sigma=0.5, method="tv")
        by_matrix = nl.solve(measured.ravel(), operator.todense(), sigma=0.5, method="tv", shape=clean.shape)
        assert restored.shape == clean.shape and np.allclose(restored, by_matrix, atol=0.01), operator
    study = STUDY | {"task": "linear", "protocol": {"crop": "31x32"}, "degradation": {"operator": nl.Operator(blur)}}
    assert [nl.run(study, methods="tv").tally.solved for _ in range(2)] == [1, 0]


def test_scico_deblurs_with_our_prior(grey, blurred):
    pytest.importorskip("scico")
    from scico import linop, loss, numpy, optimize

    y = numpy.array(blurred.image, dtype=np.float32)
    blur = linop.CircularConvolve(numpy.array(blurred.kernel, dtype=np.float32), y.shape, h_center=(2, 2))
    data, prior = loss.SquaredL2Loss(y=y, A=blur), nl.scico.Prior(effort="fast")
    solver = optimize.admm.CircularConvolveSolver()
    admm = optimize.ADMM(
        data, [0.002 * prior], [linop.Identity(y.shape)], [0.05], x0=y, maxiter=10, subproblem_solver=solver
    )
    assert gain(grey, blurred, admm.solve()) > 3
    assert gain(grey, blurred, optimize.PGM(data, 0.005 * prior, L0=1.0, x0=y, maxiter=15).solve()) > 1


def test_the_example_puts_a_trained_network_into_a_table():
    pytest.importorskip("scico")
    results = runpy.run_path(str(Path(__file__).parents[2] / "examples/network/dncnn.py"))["results"]
    means = results.to_pandas().query("metric == 'psnr'").groupby("method").value.mean()
    assert means["dncnn"] > means["degraded"] + 7
