"""anfis-toolbox on the Mackey-Glass pairs: two bell functions an input, hybrid learning."""

import json
import sys
import time

import numpy as np
from anfis_toolbox import ANFISRegressor

request = json.loads(sys.argv[1])
pairs = np.loadtxt(request["file"], delimiter=",", skiprows=1, usecols=range(1, 6))
train, check = pairs[:500], pairs[500:]


def fitted(epochs: int) -> ANFISRegressor:
    model = ANFISRegressor(n_mfs=2, mf_type="bell", optimizer="hybrid", epochs=epochs)
    return model.fit(train[:, :4], train[:, 4])


fitted(2)
started = time.process_time()
model = fitted(request["epochs"])
seconds = time.process_time() - started
errors = np.ravel(model.predict(check[:, :4])) - check[:, 4]
print(json.dumps({"seconds": seconds, "rmse": float(np.sqrt(np.mean(errors**2)))}))
