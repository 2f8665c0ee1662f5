"""What a client needs: the Subscriber and the messages that it yields. Only pyzmq and msgpack are imported."""

from .errors import EndpointError
from .messages import LabelledTree, Person, Pose
from .sockets import DEFAULT_POSE_ENDPOINT
from .subscriber import Subscriber

__all__ = ["DEFAULT_POSE_ENDPOINT", "EndpointError", "LabelledTree", "Person", "Pose", "Subscriber"]
