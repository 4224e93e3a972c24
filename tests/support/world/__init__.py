"""A second made-up emergency service, whose logs are dirty. It uses none of the product.

Each street has a speed that the map does not show, and the centre is congested. Units can be sent
from the road. There are crews that staff two vehicles, neighbours who help, queues by priority,
seasons, and move-ups: an idle crew drives to the central station when that station is empty.
"""
