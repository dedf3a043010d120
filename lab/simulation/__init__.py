"""Running a link for a number of frames and counting its errors, on one process or many.

`running` has `simulate` and `replay`. A `link`'s frames are cut into `batches`, which `dispatch`
hands to `workers` or a `cluster` by way of `packing`. The result is `counts`, and any blocks'
`sums`. `noise`, `power` and `agreement` check what was really added, sent and set, along `paths`.
`origin`, `inputs` and `user_code` find what the counts depend on: settings, files and code.
"""
