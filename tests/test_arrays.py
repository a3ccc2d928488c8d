import io

import numpy as np
import pytest

from wattcast.arrays import pack_arrays, unpack_arrays


@pytest.mark.parametrize("compressed", [True, False])
def test_arrays_come_back_as_they_were_packed(compressed):
    arrays = {
        "line_feeds": np.full(3, 10, np.uint8),
        "by_column": np.asfortranarray(np.arange(6.0).reshape(2, 3)),
        "large": np.arange(50_000).reshape(2, -1),
        "empty": np.zeros((0, 4)),
        "scalar": np.array(2.5),
        "names": np.array(["north", "Süd"]),
    }
    for name, array in unpack_arrays(pack_arrays(arrays, compressed=compressed)).items():
        np.testing.assert_array_equal(array, arrays.pop(name), strict=True)
        assert array.flags.writeable
    assert not arrays


def test_a_pickled_array_is_refused():
    np.savez(file := io.BytesIO(), objects=np.array([{}], object))
    with pytest.raises(ValueError, match=r"(?i)object"):
        unpack_arrays(file.getvalue())
