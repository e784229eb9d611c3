"""Settings for DDS, which it reads from the environment when a process joins the graph."""

import os
import secrets
import socket
from pathlib import Path

LARGE_IMAGES_PROFILE = Path(__file__).with_name("fastdds.xml")
_PROFILE_VARIABLES = "FASTRTPS_DEFAULT_PROFILES_FILE", "FASTDDS_DEFAULT_PROFILES_FILE"  # 2.x, 3.x
_USERS_OWN_TRANSPORTS = (
    *_PROFILE_VARIABLES,
    "FASTDDS_BUILTIN_TRANSPORTS",
    "ROS_DISCOVERY_SERVER",
)
_DOMAINS = range(50, 101)  # higher ids can clash with ephemeral ports
_claims: list[socket.socket] = []


def allow_large_images() -> None:
    """Use our Fast DDS profile, unless the user has set the transports."""
    # The profile's UDP transport would get around ROS_LOCALHOST_ONLY.
    confined = os.environ.get("ROS_LOCALHOST_ONLY") == "1"
    own = any(map(os.environ.get, _USERS_OWN_TRANSPORTS)) or any(
        Path().glob("DEFAULT_FAST*_PROFILES.xml")
    )
    if not (confined or own):
        os.environ.update(dict.fromkeys(_PROFILE_VARIABLES, str(LARGE_IMAGES_PROFILE)))


def isolate() -> int:
    """Keep this process and its children on this machine, in a domain apart; return its id."""
    taken = os.environ.get("ROS_DOMAIN_ID")
    start = secrets.randbelow(len(_DOMAINS))
    for domain in (*_DOMAINS[start:], *_DOMAINS[:start]):
        if str(domain) != taken and _claim(domain):
            break
    os.environ.update(ROS_DOMAIN_ID=str(domain), ROS_AUTOMATIC_DISCOVERY_RANGE="LOCALHOST")
    if os.environ.get("ROS_DISTRO") == "humble":  # which knows no discovery range
        os.environ["ROS_LOCALHOST_ONLY"] = "1"
    if "zenoh" in os.environ.get("RMW_IMPLEMENTATION", ""):  # which ignores the discovery range
        os.environ["RMW_IMPLEMENTATION"] = "rmw_fastrtps_cpp"
    for name in ("ROS_STATIC_PEERS", *_USERS_OWN_TRANSPORTS):
        os.environ.pop(name, None)
    return domain


def _claim(domain: int) -> bool:
    """An abstract socket's name is a lock that ends with its process."""
    claim = socket.socket(socket.AF_UNIX)
    try:
        claim.bind(f"\0tracker-domain-{domain}")
    except OSError:
        claim.close()
        return False
    _claims.append(claim)
    return True
