"""Declares a dataclass of parameters on a node."""

from collections.abc import Callable
from typing import Generic

from rcl_interfaces.msg import ParameterDescriptor, SetParametersResult
from rclpy.node import Node
from rclpy.parameter import Parameter

from tracker.errors import InputError, unknown_name
from tracker.parameters import Declaration, Group, declarations, from_values
from tracker.ros.settings import is_ros_parameter


class NodeParameters(Generic[Group]):
    """The node must be made with `automatically_declare_parameters_from_overrides`.

    `locked` returns why parameters cannot change now, or "" if they can.
    """

    def __init__(self, node: Node, group: type[Group], locked: Callable[[], str]) -> None:
        self._node, self._group, self._locked = node, group, locked
        self._declared = {each.name: each for each in declarations(group)}
        for name in list(node.get_parameters_by_prefix("")):
            if not is_ros_parameter(name):
                node.undeclare_parameter(name)
                if name not in self._declared:  # no error: a /** section is shared with others
                    node.get_logger().warning(unknown_name("parameter", name, self._declared))
        for each in self._declared.values():
            default = list(each.default) if each.is_list else each.default
            node.declare_parameter(each.name, default, _descriptor(each))
        node.add_on_set_parameters_callback(self._judge)

    def read(self) -> Group:
        values = {name: self._node.get_parameter(name).value for name in self._declared}
        # An empty list arrives as no value.
        return from_values(self._group, {k: v for k, v in values.items() if v is not None})

    def _judge(self, changes: list[Parameter]) -> SetParametersResult:
        reason = ""
        for change in changes:
            if change.name in self._declared:
                try:
                    self._declared[change.name].check(change.value)
                    reason = reason or self._locked()
                except InputError as error:
                    reason = str(error)
        return SetParametersResult(successful=not reason, reason=reason)


def _descriptor(declared: Declaration) -> ParameterDescriptor:
    # Dynamic typing lets 1 stand for 1.0; `Declaration.check` holds the type and the range.
    return ParameterDescriptor(
        description=declared.meaning + (f" [{declared.unit}]" if declared.unit else ""),
        additional_constraints=declared.allowed,
        dynamic_typing=True,
    )
