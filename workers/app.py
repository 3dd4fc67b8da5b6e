"""The Celery app. It holds no tasks, so a producer or Flower can use it without loading numba."""

from celery import Celery

from rebaseline.workers import settings
from rebaseline.workers.store.server.address import Address

BEGIN, RESTART, REDUCE = "rebaseline.begin_round", "rebaseline.vns_restart", "rebaseline.reduce_and_commit"
SIMULATE, TRIAL, IMPROVE = "rebaseline.simulate_risk", "rebaseline.run_trial", "rebaseline.improve_proposal"
RESULTS_KEPT_SECONDS = 120


def create_app(address: Address | None = None) -> Celery:
    app = Celery("rebaseline", set_as_current=address is None)
    app.conf.update(
        (address or Address.parse(settings.redis_url())).celery_settings(),
        accept_content=["json"],
        task_default_queue="rebaseline",
        result_expires=RESULTS_KEPT_SECONDS + int(settings.effort().seconds or 3600),
        # A worker reserves nothing beyond its processes, so the restarts of a round spread over all nodes.
        # Redelivery is not relied on: leases are.
        task_acks_late=True,
        worker_prefetch_multiplier=1,
        worker_cancel_long_running_tasks_on_connection_loss=False,
        worker_enable_prefetch_count_reduction=False,
        worker_send_task_events=True,
        worker_lost_wait=1,
        worker_hijack_root_logger=False,
        worker_redirect_stdouts=False,
        broker_connection_retry_on_startup=True,
        broker_connection_max_retries=None,
        broker_channel_error_retry=True,
        redis_socket_connect_timeout=2.5,
        redis_socket_timeout=10,
    )
    return app
