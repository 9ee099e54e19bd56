// The page's pulse. A worker keeps it, because a hidden tab's own timers slow to one a minute, and alarms must not.
setInterval(() => postMessage(null), 500);
