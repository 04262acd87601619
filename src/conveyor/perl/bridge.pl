# Runs Perl pages and handlers, one after another, in this one process.
# Jobs come on stdin as counted fields, often many at once. What the code prints goes straight to stdout, and after
# it comes a trailer between two marks: the outcome, the error, what went to stderr, the variables that it read, the
# site's files that it looked for, and what it asked of Apache::Scriptor.

# This is defined before `use strict` and any `my`, so that a page sees neither.
sub Htbake::evaluate { eval $_[0] }

BEGIN { *CORE::GLOBAL::exit = sub { die bless [], 'Htbake::Exit' } }

use strict;

my $mark = shift;
my $pid  = $$;
open my $jobs,    '<&', \*STDIN  or die $!;
open my $results, '>&', \*STDOUT or die $!;
binmode $_ for $jobs, $results;
my (%loaded, %seen, %read, @missed, $pages, $known_files);
# %sent is the environment as the engine last sent it, and $is_env_changed says that %ENV may differ from it.
my (%sent, $is_env_changed);
my ($complaints, $no_body) = (scratch(''), scratch(''));
my $request       = $no_body;
my $usual_handles = '';
my @system_folders = do {
    my @own = grep { length } '.', split $^O eq 'MSWin32' ? ';' : ':', $ENV{PERL5LIB} // '';
    grep { my $folder = $_; !grep { index("$folder/", s{/?$}{/}r) == 0 } @own } @INC;
};
push @INC, sub { push @missed, $_[1]; return };

# Notes which variables the code reads. Perl still passes changes on to the programs that the code starts.
package Htbake::Variables {
    sub TIEHASH  { my ($class, %variables) = @_; bless \%variables, $class }
    sub FETCH    { $read{ $_[1] } = 1; $_[0]{ $_[1] } }
    sub EXISTS   { $read{ $_[1] } = 1; exists $_[0]{ $_[1] } }
    sub STORE    { $is_env_changed = 1; $_[0]{ $_[1] } = $_[2] }
    sub DELETE   { $is_env_changed = 1; delete $_[0]{ $_[1] } }
    sub CLEAR    { $is_env_changed = 1; %{ $_[0] } = () }
    sub FIRSTKEY { $read{'*'} = 1; keys %{ $_[0] }; each %{ $_[0] } }
    sub NEXTKEY  { each %{ $_[0] } }
}

sub read_exactly {
    my ($length) = @_;
    read($jobs, my $bytes, $length) == $length or CORE::exit;
    return $bytes;
}

sub scratch {
    open my $file, '+>', undef or die "no temporary file: $!";
    syswrite $file, $_[0];
    sysseek $file, 0, 0;
    return $file;
}

sub compile {
    my ($package, $file, $code) = @_;
    (my $label = $file) =~ tr/"\n//d;
    $code =~ s/\A\xEF\xBB\xBF//;
    if ($code =~ s/^__(?:DATA|END)__\r?\n(.*)//ms) {
        no strict 'refs';
        open *{"${package}::DATA"}, '<', \(my $data = $1);
    }
    Htbake::evaluate("package $package;\n#line 1 \"$label\"\n$code");
    die $@ if $@;
}

sub run_page {
    my ($file, $code) = @_;
    my $package = 'Page' . ++$pages;
    local $0 = $file;
    my $finished = eval { compile("Htbake::$package", $file, $code); 1 };
    my $error = $@;
    delete $Htbake::{"${package}::"};
    die $error unless $finished;
    return 0;
}

sub compile_file {
    my ($package, $file) = @_;
    open my $source, '<:raw', $file or die "cannot read it: $!\n";
    compile($package, $file, do { local $/; <$source> });
}

sub run_handler {
    my ($file, $input, $name) = @_;
    unless ($loaded{$file}) {
        compile_file('Apache::Scriptor::Handlers', $file);
        $loaded{$file} = Apache::Scriptor::Handlers->can($name) || main->can($name) or die "it has no sub $name\n";
    }
    return scalar $loaded{$file}->($input);
}

sub run_launcher {
    my ($file) = @_;
    local $0 = $file;
    compile_file('main', $file);
    return 0;
}

sub run_sub {
    my (undef, $input, $name) = @_;
    return scalar Apache::Scriptor::_sub_named($name)->($input);
}

my %RUN = (page => \&run_page, handler => \&run_handler, launcher => \&run_launcher, sub => \&run_sub);

sub is_system {
    my ($file) = @_;
    return grep { index("$file/", "$_/") == 0 } @system_folders;
}

# Gives every place outside Perl's own folders where newly required files were, or could have been, found.
# Forgets the files that have to be loaded again.
sub required_files {
    my ($is_page) = @_;
    return if !@missed && keys %INC == $known_files;
    my @keys  = grep { !$seen{$_}++ } keys %INC;
    my @files = grep { defined && !ref && !is_system($_) } @INC{@keys};
    for my $key (grep { !m{^(?:\.{0,2}/|\w:)} } @keys, splice @missed) {
        push @files, map {"$_/$key"} grep { !ref && !is_system($_) } @INC;
    }
    for my $key (@keys) {
        # A library with no package of its own went into the page's, which is gone.
        next if defined $INC{$key} && (is_system($INC{$key}) || !$is_page || $key =~ /\.pm$/);
        push @files, $key unless defined $INC{$key};
        delete $INC{$key};
        delete $seen{$key};
    }
    $known_files = keys %INC;
    return @files;
}

# Reopening the handles, unlike closing them, flushes them and keeps descriptors 0 to 2 for the programs that a page runs.
sub reset_handles {
    open STDIN,  '<&', $request;
    open STDOUT, '>&', $results;
    open STDERR, '>&', $complaints;
    binmode $_ for \*STDIN, \*STDOUT;
    select STDERR;
    $| = 1;
    select STDOUT;
}

# Describes where the standard handles lead and how, which is much quicker than to reopen them.
sub handle_state {
    local $^W;
    return join ',',
      map { tied *$_ ? 'tied' : (fileno $_, (stat $_)[0, 1], PerlIO::get_layers($_)) } \*STDIN, \*STDOUT, \*STDERR;
}

# Afterwards the handles are as a job with no request body needs them, whatever the last job did to them.
sub restore_handles {
    select STDOUT;
    return if $request == $no_body && handle_state() eq $usual_handles;
    $request = $no_body;
    reset_handles();
}

sub set_variables {
    untie %ENV;
    %ENV = @_;
    tie %ENV, 'Htbake::Variables', @_;
    $is_env_changed = 1;
}

# Most variables are the same from one job to the next, so only those that differ are set.
sub update_variables {
    my ($job) = @_;
    my $changed = $job->{variables};
    if (!$is_env_changed && $job->{scope} eq 'changed' && tied %ENV) { @ENV{ keys %$changed } = values %$changed }
    else                                                             { set_variables(%sent) }
    $is_env_changed = 0;
}

sub read_job {
    my %job;
    my ($head_length, $input_length) = unpack 'NN', read_exactly(8);
    (@job{qw(kind file name folder body scope)}, my %variables) = unpack '(N/a)*', read_exactly($head_length);
    $job{input} = read_exactly($input_length);
    %sent = () if $job{scope} eq 'all';
    @sent{ keys %variables } = values %variables;
    $job{variables} = \%variables;
    return \%job;
}

sub take_complaints {
    return '' unless -s $complaints;
    sysseek $complaints, 0, 0;
    sysread $complaints, my $said, 2000;
    truncate $complaints, 0;
    sysseek $complaints, 0, 0;
    return $said =~ s/^Subroutine \S+ redefined at .*\n//mgr;
}

sub report {
    my ($outcome, $error, $is_page, @calls) = @_;
    $error =~ s/ CODE\(0x\w+\)(?=[ )])// if $error =~ /\@INC/;
    my @lists = ([keys %read], [required_files($is_page)], @calls);
    %read = ();
    my @fields = ($outcome, substr($error, 0, 2000), take_complaints(), map { join "\1", map { tr/\1//dr } @$_ } @lists);
    utf8::is_utf8($_) and utf8::encode($_) for @fields;
    # The trailer leaves in one write with the end of the output.
    local ($\, $,);
    $| = 0;
    print STDOUT $mark . join("\0", map { tr/\0//dr } @fields) . $mark;
    $| = 1;
    $| = 0;
}

sub run_job {
    my ($job) = @_;
    if (length $job->{body}) {
        $request = scratch($job->{body});
        reset_handles();
    }
    my $outcome = eval {
        local @SIG{qw(__DIE__ __WARN__)};
        local ($_, $/, $\, $,, $") = (undef, "\n", undef, undef, ' ');
        chdir $job->{folder} or chdir tied(%ENV)->{DOCUMENT_ROOT};
        CGI::initialize_globals() if defined &CGI::initialize_globals;
        $RUN{ $job->{kind} }->(@$job{qw(file input name)});
    };
    my $error = ref $@ eq 'Htbake::Exit' ? '' : "$@";
    # A process that the code has forked must not go on to the jobs that are waiting.
    CORE::exit(length $error ? 255 : 0) if $$ != $pid;
    restore_handles();
    report(defined $outcome && $outcome eq '-1' ? 'missing' : 'done', $error, $job->{kind} eq 'page');
}

# Hands a launcher's calls to the engine, runs the Perl steps that it sends back, and gives the conveyor's output.
# The steps see the launcher's own variables and subs, and its changes to the environment.
sub Htbake::run_conveyor {
    my @calls = @_;
    local ($@, $_);
    my %variables = %{ tied(%ENV) || \%ENV };
    my $selected  = select STDOUT;
    { local $| = 1 }
    my $job;
    {
        # The launcher may be collecting its output in a variable.
        local *STDOUT;
        reset_handles();
        report('run_uri', '', 0, @calls);
        while (($job = read_job())->{kind} ne 'resume') {
            set_variables(%variables, %sent);
            run_job($job);
        }
    }
    select $selected;
    set_variables(%variables);
    chdir $job->{folder};
    return $job->{input};
}

%seen = map { $_ => 1 } keys %INC;
reset_handles();
$usual_handles = handle_state();
while (my $job = read_job()) {
    update_variables($job);
    run_job($job);
}
