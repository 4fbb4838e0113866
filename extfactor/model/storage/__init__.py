"""The files of a fit: model.json, resamples.npz and rows.npz."""
