#!/usr/bin/env bash
# Runs the default cities on a one-node Slurm, and compares their CSV files with a local run's.
# Needs root, and Debian's slurmctld, slurmd, slurm-client, munge and iproute2.
set -euo pipefail
root=$(cd "$(dirname "$0")/.." && pwd)

if [ "${1:-}" != --inside ]; then
  if [ -e /etc/slurm/slurm.conf ] || [ -n "${SLURM_CONF:-}" ] || pgrep -x 'slurmctld|slurmd' >/dev/null; then
    echo "Slurm is already set up on this machine, and this test will not touch it." >&2
    exit 1
  fi
  for tool in slurmctld slurmd sbatch munged ip unshare; do
    command -v "$tool" >/dev/null || { echo "$tool is missing: see the top of $0." >&2; exit 1; }
  done
  # Namespaces of its own give it nothing but loopback, its own /etc/slurm, and no daemon that
  # outlives it.
  exec unshare --net --uts --mount --pid --fork --kill-child --mount-proc bash "$0" --inside
fi

work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
chmod 755 "$work"
mkdir "$work"/{etc,state,spool,local,cluster}
hostname localhost
ip link set lo up
ip address add 127.0.0.2/8 dev lo # with 127.0.0.1 alone, the resolver takes IPv4 to be absent
mount --bind "$work/etc" /etc/slurm # job steps lose SLURM_CONF, so the file must lie here
cat >/etc/slurm/slurm.conf <<CONF
ClusterName=test
SlurmctldHost=localhost(127.0.0.1)
SlurmUser=root
AuthInfo=socket=$work/munge.socket
StateSaveLocation=$work/state
SlurmdSpoolDir=$work/spool
SlurmctldPidFile=$work/slurmctld.pid
SlurmdPidFile=$work/slurmd.pid
SlurmctldLogFile=$work/slurmctld.log
SlurmdLogFile=$work/slurmd.log
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
MpiDefault=none
MinJobAge=86400
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU_Memory
SlurmdParameters=config_overrides
NodeName=localhost NodeAddr=127.0.0.1 CPUs=$(nproc) RealMemory=8000
PartitionName=all Nodes=localhost Default=YES State=UP
CONF
(umask 077 && head -c 128 /dev/urandom >"$work/munge.key")
munged --force --key-file "$work/munge.key" --socket "$work/munge.socket" \
  --pid-file "$work/munge.pid" --log-file "$work/munge.log" --seed-file "$work/munge.seed"
slurmctld
slurmd -N localhost
for _ in $(seq 30); do
  [ "$(sinfo -h -o %T 2>/dev/null)" = idle ] && break
  sleep 1
done
[ "$(sinfo -h -o %T)" = idle ] || { tail "$work"/slurm*.log >&2; exit 1; }

(cd "$work/local" && stationplan run --cores 2 >run.log 2>&1) || { cat "$work/local/run.log"; exit 1; }
cd "$work/cluster"
# So few pairs a job that Helsinki's matrix is split, as a large city's would be.
timeout 1800 stationplan run --profile "$root/workflow/profiles/slurm" \
  --config pairs_per_job=20000

jobs=$(squeue -h -t COMPLETED | wc -l)
[ "$jobs" -ge 15 ] || { echo "Slurm ran only $jobs jobs." >&2; exit 1; }
sums() { (cd "$work/$1/results" && find . -name '*.csv' -print0 | sort -z | xargs -0 sha256sum); }
diff <(sums local) <(sums cluster)
echo "Slurm ran $jobs jobs, and all $(sums local | wc -l) CSV files equal those of the local run."
