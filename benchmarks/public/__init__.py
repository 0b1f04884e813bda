"""The default search beside its peers, on the problems of COCO and pymoo."""
