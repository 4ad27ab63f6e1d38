"""`Layer`: a batch whose answers have derivatives.

    request → chunks → `smoothed` or `exact` → LayerResult, with a tape for each chunk
    a loss's gradients → each tape's adjoints → `gradients` → `shapes`, as the arguments were passed

`blocks` keeps the symbolic analyses from call to call.
"""
