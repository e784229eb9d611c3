"""Starts the head tracker on a rig, or on the simulated room."""

import os
from pathlib import Path

from ament_index_python.packages import get_package_share_directory, get_packages_with_prefixes
from launch.actions import DeclareLaunchArgument, LogInfo, OpaqueFunction, Shutdown
from launch_ros.actions import Node
from launch_ros.parameter_descriptions import ParameterValue

from launch import Action, LaunchContext, LaunchDescription
from tracker.ros.plan import plan_multi_cam

_BOOLEANS = ["true", "false", "True", "False"]


def generate_launch_description() -> LaunchDescription:
    return LaunchDescription(
        [
            DeclareLaunchArgument("rig", default_value="", description="Rig file; none simulates."),
            DeclareLaunchArgument("params", default_value="", description="ROS parameter file."),
            DeclareLaunchArgument("namespace", default_value="", description="For every node."),
            DeclareLaunchArgument(
                "rviz",
                default_value="auto",
                choices=["auto", *_BOOLEANS],
                description="Start RViz; auto does where there is a display.",
            ),
            DeclareLaunchArgument(
                "use_sim_time", default_value="false", choices=_BOOLEANS, description="Use /clock."
            ),
            OpaqueFunction(function=_start),
        ]
    )


def _start(context: LaunchContext) -> list[Action]:
    given = context.launch_configurations
    rig, params = (
        Path(given[key]).expanduser() if given[key] else None for key in ("rig", "params")
    )
    use_sim_time = given["use_sim_time"].lower() == "true"
    plan = plan_multi_cam(rig, params, use_sim_time)
    actions = [LogInfo(msg=plan.notice)]
    for name, values in plan.nodes.items():
        # Without a type, launch reads text as YAML again.
        typed = {
            key: ParameterValue(value, value_type=str) if isinstance(value, str) else value
            for key, value in values.items()
        }
        actions.append(
            Node(
                package="tracker",
                executable=name,
                namespace=given["namespace"],
                parameters=[typed],
                output="screen",
                on_exit=Shutdown() if name == "head_tracker" else None,
            )
        )
    return [
        *actions,
        *_rviz(given["rviz"].lower(), given["namespace"], plan.rig.world_frame, use_sim_time),
    ]


def _rviz(wanted: str, namespace: str, fixed_frame: str, use_sim_time: bool) -> list[Action]:
    has_display = os.environ.get("DISPLAY") or os.environ.get("WAYLAND_DISPLAY")
    if wanted == "false" or (wanted == "auto" and not has_display):
        return []
    if "rviz2" not in get_packages_with_prefixes():
        return [LogInfo(msg="rviz2 is not installed; going on without it.")]
    config = Path(get_package_share_directory("tracker"), "config", "multi_cam.rviz")
    return [
        Node(
            package="rviz2",
            executable="rviz2",
            namespace=namespace,
            arguments=["-d", str(config), "-f", fixed_frame],
            parameters=[{"use_sim_time": use_sim_time}],
        )
    ]
