"""The processor that code is made for, and the way from IR to its machine code."""

from __future__ import annotations

import threading
from dataclasses import dataclass
from functools import cache
from typing import Any

# LLVM's context is shared by the whole process.
LLVM_LOCK = threading.RLock()


@dataclass(frozen=True)
class Target:
    triple: str
    cpu: str
    features: str = ""

    @property
    def lanes(self) -> int:
        """How many orbits advance together."""
        features = self.features.split(",")
        return 8 if "+avx512f" in features else 4 if "+avx" in features else 2


@cache
def host() -> Target:
    from llvmlite import binding

    try:
        features = binding.get_host_cpu_features().flatten()
    except RuntimeError:  # LLVM cannot ask every system
        features = ""
    return Target(binding.get_process_triple(), binding.get_host_cpu_name(), features)


@cache
def machine(target: Target, draft: bool = False) -> Any:
    from llvmlite import binding

    if target.triple == host().triple:
        binding.initialize_native_target()
        binding.initialize_native_asmprinter()
    else:
        binding.initialize_all_targets()
        binding.initialize_all_asmprinters()
    family = binding.Target.from_triple(target.triple)
    return family.create_target_machine(
        target.cpu, target.features, opt=0 if draft else 1, reloc="pic", codemodel="small", jit=True
    )


def object_code(ir: str, target: Target, *, draft: bool = False) -> bytes:
    with LLVM_LOCK:
        return bytes(machine(target, draft).emit_object(_prepared(ir, target)))


def assembly(ir: str, target: Target) -> str:
    with LLVM_LOCK:
        return str(machine(target).emit_assembly(_prepared(ir, target)))


def _prepared(ir: str, target: Target) -> Any:
    """The module with its variables in registers. Further passes cost more time than they save."""
    from llvmlite import binding

    module = binding.parse_assembly(ir)
    module.triple, module.data_layout = target.triple, str(machine(target).target_data)
    module.verify()
    builder = binding.create_pass_builder(machine(target), binding.create_pipeline_tuning_options(speed_level=0))
    passes = binding.create_new_module_pass_manager()
    passes.add_sroa_pass()
    passes.add_dead_code_elimination_pass()
    passes.run(module, builder)
    return module
