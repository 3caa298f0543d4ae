#!/usr/bin/env bash
# Starts a one-node Slurm, runs a command that can submit to it, and stops it.
#
#     tests/slurm/with-slurm.sh sinfo
#
# It needs root, and Debian's slurm-wlm, munge and iproute2. The cluster's settings, key and state are in
# a private folder. Its network namespace has only a loopback device, so nothing outside can reach it.
set -euo pipefail

if [[ $# == 0 ]]; then
    echo "usage: $0 COMMAND [ARGUMENT...]" >&2
    exit 2
fi

if [[ ${1} != --inside ]]; then
    folder=$(mktemp -d)
    trap 'rm -rf "$folder"' EXIT
    # When the first process of a PID namespace ends, the kernel ends the rest. That stops the cluster.
    unshare --net --uts --pid --mount-proc --kill-child "$0" --inside "$folder" "$@"
    exit
fi
folder=$2
shift 2

fail() {
    echo "$1" >&2
    tail -n 20 "$folder"/*.log >&2
    exit 1
}

hostname localhost
ip link set lo up
# Slurm resolves names with AI_ADDRCONFIG, which finds nothing while 127.0.0.1 is the only address.
ip address add 127.0.0.2/8 dev lo

export SLURM_CONF=$folder/slurm.conf
cat >"$SLURM_CONF" <<END
ClusterName=test
SlurmctldHost=localhost(127.0.0.1)
CommunicationParameters=NoInAddrAny,NoCtldInAddrAny
AuthInfo=socket=$folder/munge.socket
StateSaveLocation=$folder/state
SlurmdSpoolDir=$folder/spool
SlurmctldPidFile=$folder/slurmctld.pid
SlurmdPidFile=$folder/slurmd.pid
ProctrackType=proctrack/linuxproc
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU
SchedulerParameters=batch_sched_delay=0,sched_interval=1
MailProg=/bin/true
# Four jobs at a time, however many cores the machine has.
SlurmdParameters=config_overrides
NodeName=localhost NodeAddr=127.0.0.1 CPUs=4
PartitionName=all Nodes=localhost Default=YES
END

mkdir "$folder/state" "$folder/spool"
mungekey --create --keyfile "$folder/munge.key"
# Without --force, munged refuses a socket that other users cannot reach.
munged --force --key-file "$folder/munge.key" --socket "$folder/munge.socket" \
    --pid-file "$folder/munged.pid" --seed-file "$folder/munged.seed" --log-file "$folder/munged.log"
slurmctld -D &>"$folder/slurmctld.log" &
slurmd -D &>"$folder/slurmd.log" &

until [[ $(sinfo --noheader --format %T 2>>"$folder/sinfo.log") == idle ]]; do
    ((SECONDS < 30)) || fail "Slurm did not start"
    sleep 0.2
done

listening=$(ss --no-header --listening --numeric --tcp --udp)
if awk '{print $5}' <<<"$listening" | grep -qv '^127\.'; then
    fail "Slurm must listen on loopback only: $listening"
fi

"$@"
