# The Apache::Scriptor that a site's launcher loads. It only notes the calls: the engine carries them out at run_uri.
package Apache::Scriptor {
    use strict;

    $INC{'Apache/Scriptor.pm'} = __FILE__;
    my %references;

    # A code reference goes to the engine under a name that no sub can have.
    sub _name_of {
        my ($handler) = @_;
        return $handler // '' unless ref $handler;
        my $name = 'sub ' . (1 + keys %references);
        $references{$name} = $handler;
        return $name;
    }

    sub _sub_named { $references{ $_[0] } || Apache::Scriptor::Handlers->can($_[0]) }

    sub _note {
        my ($self, @call) = @_;
        push @{ $self->{calls} }, [map { _name_of($_) } @call];
        return 1;
    }

    # A relative path starts at the working directory as it is at the time of the call.
    sub _absolute {
        my ($path) = @_;
        return "$path" if $path =~ m{^(?:/|\w:)};
        require Cwd;
        return Cwd::getcwd() . "/$path";
    }

    sub new { bless { calls => [] }, ref $_[0] || $_[0] || __PACKAGE__ }

    sub set_handlers_dir  { $_[0]->_note(set_handlers_dir  => _absolute($_[1])) }
    sub process_htaccess  { $_[0]->_note(process_htaccess  => _absolute($_[1])) }
    sub set_htaccess_name { $_[0]->_note(set_htaccess_name => "$_[1]") }
    sub set_404_url       { $_[0]->_note(set_404_url       => "$_[1]") }
    sub pushhandler       { $_[0]->_note(pushhandler       => @_[1, 2]) }

    sub removehandler {
        my ($self, @extensions) = @_;
        return $self->addhandler(map { $_ => [] } @extensions);
    }

    sub addhandler {
        my ($self, @pairs) = @_;
        while (my ($extension, $handlers) = splice @pairs, 0, 2) {
            $self->_note(addhandler => $extension, ref $handlers eq 'ARRAY' ? @$handlers : $handlers);
        }
        return 1;
    }

    sub run_uri {
        my ($self, $uri, $file) = @_;
        my @subs = grep { Apache::Scriptor::Handlers->can($_) } keys %Apache::Scriptor::Handlers::;
        my @page = ($uri // '', length $file ? _absolute($file) : '');
        print Htbake::run_conveyor(@{ $self->{calls} }, [subs => @subs, keys %references], [run_uri => @page]);
        return 1;
    }
}
