"""A private one-node Slurm on loopback.

Its configuration, keys, ports and state are its own, in a folder that the caller gives, so an
installed Slurm is neither read nor changed.
"""

import getpass
import os
import shlex
import shutil
import socket
import subprocess
import time
from contextlib import ExitStack, contextmanager

CLIENTS = (
    "sacct",
    "sacctmgr",
    "sbatch",
    "scancel",
    "scontrol",
    "sinfo",
    "squeue",
    "srun",
    "sshare",
)

CONFIGURATION = """\
ClusterName=qnonlin
SlurmctldHost={host}(127.0.0.1)
SlurmctldPort={ports[0]}
SlurmdPort={ports[1]}
CommunicationParameters=NoCtldInAddrAny,NoInAddrAny
SlurmUser={user}
SlurmdUser={user}
AuthType=auth/munge
AuthInfo=socket={folder}/munge.socket
StateSaveLocation={folder}/state
SlurmdSpoolDir={folder}/spool
SlurmctldPidFile={folder}/slurmctld.pid
SlurmdPidFile={folder}/slurmd.pid
JobCompType=jobcomp/filetxt
JobCompLoc={folder}/completed.txt
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
MpiDefault=none
SelectType=select/cons_tres
SelectTypeParameters=CR_Core
SchedulerParameters=batch_sched_delay=0,sched_interval=1
SlurmdParameters=config_overrides
NodeName={host} NodeAddr=127.0.0.1 CPUs=8 RealMemory=32000
PartitionName=test Nodes=ALL Default=YES State=UP
"""


def program(name):
    found = shutil.which(name, path=f"{os.environ['PATH']}:/usr/sbin")
    if not found:
        raise SystemExit(f"{name} is missing: install slurmctld, slurmd, slurm-client and munge")
    return found


def free_ports(count):
    with ExitStack() as stack:
        listeners = [
            stack.enter_context(socket.create_server(("127.0.0.1", 0))) for _ in range(count)
        ]
        return [listener.getsockname()[1] for listener in listeners]


def wait_for(ready, what, log):
    deadline = time.monotonic() + 60
    while not ready():
        if time.monotonic() > deadline:
            raise SystemExit(f"{what} did not start:\n{log.read_text()}")
        time.sleep(0.2)


@contextmanager
def cluster(folder):
    """Start the daemons, yield the environment that reaches them, and stop them."""
    configuration, log = folder / "slurm.conf", folder / "daemons.log"
    for name in ("state", "spool", "bin"):
        (folder / name).mkdir()
    configuration.write_text(
        CONFIGURATION.format(
            folder=folder,
            host=socket.gethostname().split(".")[0],
            user=getpass.getuser(),
            ports=free_ports(2),
        )
    )
    (folder / "munge.key").write_bytes(os.urandom(128))
    (folder / "munge.key").chmod(0o400)
    # Snakemake clears SLURM_* before it calls srun, which would then read the system's file.
    for name in CLIENTS:
        wrapper = folder / "bin" / name
        command = shlex.join(["env", f"SLURM_CONF={configuration}", program(name)])
        wrapper.write_text(f'#!/bin/sh\nexec {command} "$@"\n')
        wrapper.chmod(0o755)
    environment = {key: value for key, value in os.environ.items() if not key.startswith("SLURM")}
    environment |= {"SLURM_CONF": str(configuration), "PATH": f"{folder}/bin:{os.environ['PATH']}"}

    def client(*command):
        return subprocess.run(command, env=environment, capture_output=True, text=True).stdout

    with ExitStack() as stack:
        output = stack.enter_context(log.open("w"))

        def start(name, *options):
            command = [program(name), *options]
            daemon = subprocess.Popen(command, env=environment, stdout=output, stderr=output)
            stack.callback(daemon.wait)
            stack.callback(daemon.terminate)

        files = {"socket": "socket", "key-file": "key", "pid-file": "pid", "seed-file": "seed"}
        paths = [f"--{option}={folder}/munge.{suffix}" for option, suffix in files.items()]
        start("munged", "--foreground", "--force", *paths)
        wait_for((folder / "munge.socket").exists, "munge", log)
        start("slurmctld", "-D", "-f", configuration)
        start("slurmd", "-D", "-f", configuration)
        wait_for(lambda: "idle" in client("sinfo", "--noheader"), "Slurm", log)
        stack.callback(client, "scancel", "--partition=test")
        yield environment
