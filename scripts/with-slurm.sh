#!/usr/bin/env bash
# Runs a command against a private one-node Slurm on loopback, then stops that Slurm.
# Needs Debian's slurmctld, slurmd, slurm-client and munge. Usage: with-slurm.sh COMMAND...
set -euo pipefail
PATH=$PATH:/usr/sbin

for tool in slurmctld slurmd sbatch munged; do
	if ! command -v "$tool" >/dev/null; then
		echo "$tool is missing: install slurmctld, slurmd, slurm-client and munge." >&2
		exit 1
	fi
done

dir=$(mktemp -d /tmp/pnn2spice-slurm.XXXXXX) # short, since it holds sockets
export SLURM_CONF=$dir/slurm.conf
user=$(id -un) host=$(hostname -s) daemons=()

# await SECONDS COMMAND... retries the command until it succeeds.
await() {
	local deadline=$((SECONDS + $1))
	until "${@:2}"; do
		((SECONDS < deadline)) || return 1
		sleep 0.2
	done
}
node_idle() { [[ $(timeout 5 sinfo -h -o %t 2>/dev/null) == idle ]]; }
queue_empty() { [[ -z $(timeout 5 squeue -h 2>/dev/null) ]]; }

stop() {
	local status=$?
	if ! queue_empty; then
		timeout 10 scancel --user "$user" || true
		await 20 queue_empty || true
	fi
	((status == 0)) || tail -n 20 "$dir"/*.log >&2 || true
	for pid in "${daemons[@]}"; do
		kill "$pid" 2>/dev/null || true
		wait "$pid" 2>/dev/null || true
	done
	rm -rf "$dir"
}
trap stop EXIT
trap 'exit 130' INT TERM

# Below the ephemeral range, away from Slurm's own ports, and different for each run.
port=$((20000 + $$ % 6000 * 2))

chmod 755 "$dir"
mkdir "$dir/state" "$dir/spool"
(umask 077 && head -c 128 /dev/urandom >"$dir/munge.key")
cat >"$SLURM_CONF" <<CONF
ClusterName=pnn2spice
SlurmctldHost=$host(127.0.0.1)
SlurmctldPort=$port
SlurmdPort=$((port + 1))
CommunicationParameters=NoInAddrAny,NoCtldInAddrAny
SlurmUser=$user
SlurmdUser=$user
AuthType=auth/munge
AuthInfo=socket=$dir/munge.socket
StateSaveLocation=$dir/state
SlurmdSpoolDir=$dir/spool
SlurmctldPidFile=$dir/slurmctld.pid
SlurmdPidFile=$dir/slurmd.pid
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
MpiDefault=none
MailProg=/bin/true
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU
SchedulerParameters=batch_sched_delay=0,sched_interval=1
SlurmdParameters=config_overrides
# Small, so that the tests meet it.
MaxArraySize=4
NodeName=node NodeHostname=$host NodeAddr=127.0.0.1 CPUs=2
PartitionName=test Nodes=node Default=YES State=UP
CONF

munged --foreground --force --key-file="$dir/munge.key" --socket="$dir/munge.socket" \
	--pid-file="$dir/munged.pid" --seed-file="$dir/munged.seed" >"$dir/munged.log" 2>&1 &
daemons=($!)
await 20 test -S "$dir/munge.socket"
slurmctld -D >"$dir/slurmctld.log" 2>&1 &
daemons=($! "${daemons[@]}")
slurmd -D -N node >"$dir/slurmd.log" 2>&1 &
daemons=($! "${daemons[@]}")
if ! await 60 node_idle; then
	echo "Slurm did not come up." >&2
	exit 1
fi

"$@"
