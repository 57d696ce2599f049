import numpy as np
import pytest

import levyx as lx
from levyx.products import Timeline


@pytest.mark.parametrize("time", [1.5, 3.0])
def test_a_time_that_the_timeline_lacks_is_refused(time):
    timeline = Timeline(np.array([1.0, 2.0]), lx.DiscountCurve([5], [0.8]))
    with pytest.raises(ValueError, match=f"does not hold the time {time:g}"):
        timeline.at_default(time)
    with pytest.raises(ValueError, match=f"does not hold the time {time:g}"):
        timeline.on_survival(*np.array([[1.0, time]] * 3))
