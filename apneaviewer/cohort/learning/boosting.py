"""Growing trees with LightGBM, which is the extra `learn`, and turning them into plain data."""

from types import ModuleType
from typing import Any

import numpy as np
from numpy.typing import NDArray

from apneaviewer.detectors.learned import LARGEST_NUMBER, Features, Tree
from apneaviewer.model import ApneaViewerError, Progress
from apneaviewer.model.language import english

_SETTINGS = {
    "objective": "binary",
    "learning_rate": 0.07,
    "num_leaves": 15,
    "feature_fraction": 0.3,
    "lambda_l2": 10,
    "max_bin": 63,
    "bin_construct_sample_cnt": 20_000,
    "num_threads": 1,  # on a busy machine, several wait for each other longer than they work
    "seed": 0,
    "deterministic": True,
    "force_col_wise": True,
    "verbose": -1,
}


def load_lightgbm() -> ModuleType:
    try:
        import lightgbm
    except ImportError as error:
        text = english('Learning needs LightGBM. Install it with: pip install "apneaviewer[learn]"')
        raise ApneaViewerError(text) from error
    except OSError as error:
        text = english("LightGBM is installed but cannot be loaded; it needs the OpenMP library: {cause}")
        raise ApneaViewerError(text.format(cause=error)) from error
    return lightgbm


def grow_trees(
    features: Features, truth: NDArray[np.bool_], rounds: int, least_in_leaf: int, progress: Progress
) -> list[Tree]:
    """The same data always gives the same trees."""
    lightgbm = load_lightgbm()
    settings = _SETTINGS | {"min_data_in_leaf": least_in_leaf}
    booster = lightgbm.train(
        settings,
        lightgbm.Dataset(features.T, truth.astype(np.float32), params=settings),
        rounds,
        callbacks=[lambda state: progress(state.iteration / rounds)],
    )
    return [_plain(tree["tree_structure"]) for tree in booster.dump_model()["tree_info"]]


def _plain(node: dict[str, Any]) -> Tree:
    if "leaf_value" in node:
        return round(node["leaf_value"], 6)
    limit = min(max(float(f"{node['threshold']:.7g}"), -LARGEST_NUMBER), LARGEST_NUMBER)
    # Where it has met no unknown value, LightGBM takes one for 0.
    unknown_is_low = node["default_left"] if node["missing_type"] == "NaN" else limit >= 0
    return [node["split_feature"], limit, unknown_is_low, _plain(node["left_child"]), _plain(node["right_child"])]
