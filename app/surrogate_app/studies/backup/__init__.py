"""Backing up everything that a server serves, and restoring it.

A backup is a data folder, which can be served as it is, with these additions:

    solvers/NAME.study    the study of the problem file NAME
    solvers/NAME.files/   that problem file, and the files beside it that it names
    solvers/NAME.runs/    the runs' working folders, if they were asked for
    passwords.json        the password file
    backup.json           where those came from. It is written last
"""
