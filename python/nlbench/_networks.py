"""Torch modules among users' functions. Torch is never imported here: whoever has a module has imported it."""

import inspect
import sys
import threading
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from itertools import chain
from typing import Any

import numpy as np


def is_module(value: object) -> bool:
    torch = sys.modules.get("torch")
    return torch is not None and isinstance(value, torch.nn.Module)


def is_tensor(value: object) -> bool:
    torch = sys.modules.get("torch")
    return torch is not None and isinstance(value, torch.Tensor)


def bytes_of(tensor: Any) -> Any:
    """Of any type, layout and device, as an array."""
    plain = tensor.detach().cpu()
    plain = plain.dequantize() if plain.is_quantized else plain.to_dense().resolve_conj().resolve_neg()
    return plain.contiguous().reshape(-1).view(sys.modules["torch"].uint8).numpy()


def takes_tensors(function: object) -> bool:
    torch = sys.modules.get("torch")
    return is_module(function) or isinstance(function, getattr(getattr(torch, "jit", None), "ScriptFunction", ()))


def _innermost(network: Any) -> Any:
    """The module inside the wrappers that pass on whatever they are given."""
    nn = sys.modules["torch"].nn
    while True:
        if isinstance(network, (nn.DataParallel, nn.parallel.DistributedDataParallel)):
            network = network.module
        elif hasattr(network, "_orig_mod"):
            network = network._orig_mod
        else:
            return network


def signature_of(network: Any) -> inspect.Signature:
    """TorchScript keeps its signatures as schemas, from which only the annotation of a tensor is taken over."""
    inner = _innermost(network)
    forward = getattr(inner, "forward", inner)
    schema = getattr(forward, "schema", None)
    if schema is None:
        return inspect.signature(forward)
    return inspect.Signature(
        [
            inspect.Parameter(
                argument.name.replace(".", "_"),
                inspect.Parameter.POSITIONAL_OR_KEYWORD,
                default=argument.default_value if argument.has_default_value() else inspect.Parameter.empty,
                annotation=_ScriptTensor if str(argument.type) == "Tensor" else inspect.Parameter.empty,
            )
            for argument in schema.arguments
            if argument.name != "self"
        ]
    )


class _ScriptTensor:
    """Marks a parameter for which TorchScript accepts no plain number."""


def call_with_tensors(network: Any, positional: Sequence[Any], keywords: dict[str, Any]) -> Any:
    """Gives arrays to a network as tensors of its own type and device, and takes no gradients."""
    torch = sys.modules["torch"]
    held = chain(network.parameters(), network.buffers()) if is_module(network) else ()
    like = next((tensor for tensor in held if tensor.is_floating_point()), torch.zeros(0))
    try:
        parameters = signature_of(network).parameters
    except (TypeError, ValueError):
        parameters = inspect.Signature().parameters
    names = [*parameters, *[""] * len(positional)]

    def tensor(name: str, value: Any) -> Any:
        needs_tensor = name in parameters and parameters[name].annotation is _ScriptTensor
        if isinstance(value, np.ndarray) and value.dtype.kind == "c":
            return torch.as_tensor(value).to(like.device, torch.promote_types(like.dtype, torch.complex64))
        return torch.as_tensor(value).to(like) if needs_tensor or isinstance(value, np.ndarray) else value

    with torch.no_grad():
        return network(*map(tensor, names, positional), **{key: tensor(key, value) for key, value in keywords.items()})


@contextmanager
def without_gradients(function: Callable[..., Any]) -> Iterator[None]:
    """For the steps of a network that is a generator. Any other function may need its gradients."""
    if takes_tensors(function):
        with sys.modules["torch"].no_grad():
            yield
    else:
        yield


class _Modes:
    """The layers that were in training mode. Calls may overlap and share layers, so the last to end puts them back."""

    def __init__(self) -> None:
        self.lock = threading.Lock()
        self.calls = 0
        self.before: dict[int, tuple[Any, bool]] = {}


_MODES = _Modes()


@contextmanager
def evaluating(networks: Sequence[Any]) -> Iterator[None]:
    """Keeps every layer of these modules in eval mode, and afterwards leaves each as it was found."""
    if not networks:
        yield
        return
    with _MODES.lock:
        _MODES.calls += 1
        for network in networks:
            # A frozen TorchScript module has no mode.
            layers = [layer for layer in network.modules() if hasattr(layer, "training")]
            for layer in layers:
                _MODES.before.setdefault(id(layer), (layer, layer.training))
            if any(layer.training for layer in layers):
                _set_mode(network, False)
    try:
        yield
    finally:
        with _MODES.lock:
            _MODES.calls -= 1
            if _MODES.calls == 0:
                for layer, was_training in _MODES.before.values():
                    if layer.training != was_training:
                        _set_mode(layer, was_training)
                _MODES.before.clear()


def _set_mode(network: Any, training: bool) -> None:
    # An exported program keeps the mode in which it was exported.
    with suppress(NotImplementedError):
        network.train(training)
