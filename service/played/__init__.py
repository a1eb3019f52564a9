"""Run the Python files and programs that a user names as players on the command line.

No player's code runs in the command's own process: each Python file gets a child process, called
its worker. That guards against accidents, such as an endless loop or a stray exit, but it is not a
sandbox. The HTTP service never imports this package.

In the command:

    convention_flags the flags that say how a file's bots are written
    python_files     `FilePlayer`, which passes each call on to its file's worker
    file_workers     asks, watches and ends those workers, which `launching` starts
    programs         a player in any language, and `program_process` for its pipes
    processes        what both kinds of child process share
    shutdown         ends them all

In a file's worker:

    worker_process   the loop that answers requests
    loading          runs the file, and finds and makes its players
    call_expressions a function or class that is asked as `--call` says
    watchdog         notices code that has stalled

In both: `messages`, which they exchange, and `fork_server`, which starts workers on Linux.
"""
