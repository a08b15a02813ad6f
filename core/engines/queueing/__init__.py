"""Requests that pass through queues, with time limits and retries: solved by formula, and played one by one."""
