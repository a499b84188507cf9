"""Rewrite a graph's reductions over leads as loops of elementwise steps.

onnxruntime reduces a short first axis one value at a time, which costs the beat detector a
sixth of its time. The result is the same.
"""

from pathlib import Path
from typing import Any

import onnx
from onnx import TensorProto, helper

STEPS = {"ReduceMax": "Max", "ReduceMean": "Add"}


def loop_over_leads(path: Path) -> None:
    """Change the file in place. Each such reduction must be over the first axis, and keep it."""
    model = onnx.load(path)
    nodes = [new for node in model.graph.node for new in _rewritten(node)]
    del model.graph.node[:]
    model.graph.node.extend(nodes)
    onnx.save(model, path)


def _rewritten(node: Any) -> list[Any]:
    if node.op_type not in STEPS:
        return [node]
    source, (result,) = node.input[0], node.output
    nodes: list[Any] = []

    def add(kind: str, *inputs: str, **attributes: Any) -> str:
        name = f"{result}/{len(nodes)}"
        nodes.append(helper.make_node(kind, inputs, [name], **attributes))
        return name

    def value(name: str) -> Any:
        return helper.make_tensor_value_info(f"{result}/{name}", TensorProto.FLOAT, None)

    so_far, lead, joined = value("so_far"), value("lead"), value("joined")
    step = helper.make_node(STEPS[node.op_type], [so_far.name, lead.name], [joined.name])
    body = helper.make_graph([step], "step", [so_far, lead], [joined])
    zero = add("Constant", value_int=0)
    start = add("Gather", source, zero)
    if node.op_type == "ReduceMean":
        start = add("ConstantOfShape", add("Shape", start))
    last = add("Scan", start, source, body=body, num_scan_inputs=1)
    if node.op_type == "ReduceMean":
        count = add("Gather", add("Shape", source), zero)
        last = add("Div", last, add("Cast", count, to=TensorProto.FLOAT))
    last = add("Unsqueeze", last, add("Constant", value_ints=[0]))
    return [*nodes, helper.make_node("Identity", [last], [result])]
