"""Questions that take several solves, or look inside one."""
