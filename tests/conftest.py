from hypothesis import settings

import kernel_calls

settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")
kernel_calls.start_recording()


def pytest_collection_modifyitems(items):
    items.sort(key=lambda item: item.get_closest_marker("last") is not None)
