"""What the launch files share: the only code that imports launch and launch_ros."""
